"""Which rows and columns of a table are read."""

from __future__ import annotations

from dataclasses import dataclass

from harrowdb._native import HarrowError, View, table_name
from harrowdb._options import Options


@dataclass(frozen=True)
class Selection:
    """Plain data, which Spark can ship to its tasks. An empty bound is open."""

    mapping: dict[str, str]
    columns: list[str] | None
    start: bytes
    stop: bytes
    prefix: bytes
    filter: bytes | None

    @staticmethod
    def of(view: View, options: Options) -> Selection:
        source = {"tableName": view.name(), **options.of_mapping()}
        if (table := table_name(source)).removeprefix("default:") != view.name():
            raise HarrowError(f"the options name table {table!r}, but this is {view.name()!r}")

        start, stop = options.binary("startRow") or b"", options.binary("stopRow") or b""
        if (row := options.text("rowKey")) is not None:
            if start or stop:
                raise HarrowError("give either rowKey, or startRow and stopRow")
            start, stop = row.encode(), row.encode() + b"\0"

        return Selection(
            mapping=view.mapping(source),
            columns=options.names("select"),
            start=start,
            stop=stop,
            prefix=options.binary("prefix") or b"",
            filter=options.binary("filter"),
        )
