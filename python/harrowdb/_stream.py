"""A table as an Arrow stream."""

from __future__ import annotations

from os import PathLike
from pathlib import Path

import pyarrow as pa

from harrowdb._native import HarrowError, View
from harrowdb._options import READ_OPTIONS, Options, OptionValue
from harrowdb._selection import Selection


class TableStream:
    """A table at one instant, for whatever takes an Arrow stream. It can be read many times.

    `Database.read` and `read_snapshot` make one.
    """

    def __init__(self, view: View, options: dict[str, OptionValue]) -> None:
        self._selection = Selection.of(view, Options(options.items(), READ_OPTIONS))
        self._schema = view.schema(self._selection)
        self._view: View | None = view

    @property
    def schema(self) -> pa.Schema:
        """The columns, all nullable."""
        return self._schema

    def reader(self) -> pa.RecordBatchReader:
        """Starts reading, in key order."""
        if self._view is None:
            raise HarrowError("the stream, or its database, is closed")
        return pa.RecordBatchReader.from_batches(self._schema, self._view.batches(self._selection))

    def close(self) -> None:
        """Lets go of the table. Readers that have started go on."""
        self._view = None

    def __arrow_c_stream__(self, requested_schema: object | None = None) -> object:
        return self.reader().__arrow_c_stream__(requested_schema)


def read_snapshot(path: str | PathLike[str], name: str, **options: OptionValue) -> TableStream:
    """Reads a named snapshot of the database in `path`, which may be open in another process."""
    return TableStream(View.of_snapshot(Path(path), name), options)
