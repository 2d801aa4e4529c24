"""The data of a write, as the columns that are to be stored."""

from __future__ import annotations

import re
import sys
from collections.abc import Iterator
from typing import Any, Protocol

import pyarrow as pa

from harrowdb._native import HarrowError

# What pyarrow calls a pandas index that has no name, such as the row numbers that a filter leaves.
_UNNAMED_INDEX = re.compile(r"__index_level_\d+__")
_PERIOD = "pandas.period"


class ArrowStream(Protocol):
    def __arrow_c_stream__(self, requested_schema: object | None = None) -> object: ...


def batches_of(data: ArrowStream) -> tuple[pa.Schema, Iterator[pa.RecordBatch]]:
    if not hasattr(data, "__arrow_c_stream__"):
        raise HarrowError(
            f"cannot write a {type(data).__name__}; give an Arrow stream, "
            "such as a pyarrow table or a frame of pandas or Polars"
        )
    # pandas is optional, and whoever has a frame has imported it.
    pandas = sys.modules.get("pandas")
    if pandas is not None and isinstance(data, pandas.DataFrame):
        data = _with_named_index(data)
    reader = pa.RecordBatchReader.from_stream(data)
    kept = [i for i, field in enumerate(reader.schema) if not _UNNAMED_INDEX.fullmatch(field.name)]
    schema = pa.schema([reader.schema.field(i) for i in kept])
    for field in schema:
        if _holds_periods(field):
            raise HarrowError(
                f"column {field.name!r} holds pandas periods, which no column type stores; convert "
                "them with .dt.to_timestamp() (.to_timestamp() for an index) or .astype(str)"
            )
    return schema, (batch.select(kept) for batch in reader)


def _holds_periods(field: pa.Field) -> bool:
    """Arrow holds a period as its number since 1970, which would pass for a plain integer."""
    value_type = field.type.value_type if pa.types.is_dictionary(field.type) else field.type
    if isinstance(value_type, pa.BaseExtensionType):
        return bool(value_type.extension_name == _PERIOD)
    if any(_holds_periods(value_type.field(at)) for at in range(value_type.num_fields)):
        return True
    # Until pandas has registered the type, only the field's metadata names it.
    metadata = field.metadata or {}
    return metadata.get(b"ARROW:extension:name") == _PERIOD.encode()


def _with_named_index(frame: Any) -> pa.Table:
    """A pandas frame's columns, and then each level of its index that has a name.

    The frame's own stream would lose two kinds: evenly spaced integers, which pandas holds as a
    range, and a level that is named like a column.
    """
    table = pa.Table.from_pandas(frame, preserve_index=False)
    columns = dict(zip(table.column_names, table.columns, strict=True))
    if len(columns) < table.num_columns:
        raise HarrowError(f"the frame has two columns of one name: {table.column_names}")
    # Numbered, since names may be missing or repeated, or be the number of another level.
    levels = frame.index.set_names(list(range(frame.index.nlevels)))
    for position, label in enumerate(frame.index.names):
        if label is None:
            continue
        name = str(label)
        values = pa.table({name: levels.get_level_values(position)})[name]
        # `set_index(name, drop=False)` leaves the same values in both places.
        if not _are_same(columns.setdefault(name, values), values):
            raise HarrowError(
                f"the frame has an index named {name!r}, and other values under the same name; "
                "rename one, or drop the index with reset_index(drop=True)"
            )
    return pa.table(columns)


def _are_same(left: pa.ChunkedArray, right: pa.ChunkedArray) -> bool:
    # The slow comparison is for equal values in two types, such as int32 and int64.
    return bool(left.equals(right) or left.to_pylist() == right.to_pylist())
