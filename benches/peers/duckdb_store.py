"""A table in DuckDB, for src/store/duck.rs.

duckdb_store.py FOLDER columns|map CELLS_PER_ROW ROWS_PER_BATCH

The files `keys`, `qualifiers` and `values` in FOLDER hold the rows to load. The table has a column
for each qualifier, or a map of all cells. Each line of input names a method of `Store`, and is
answered with its result and then the line `end`.
"""

import importlib
import os
import sys
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import duckdb
import numpy as np
import pyarrow as pa  # type: ignore[import-untyped]
from numpy.typing import NDArray

KEY_BYTES = 24
# Few enough to stay in a core's cache while they are summed.
ROWS_PER_RESULT_BATCH = 32_768
SETTINGS: dict[str, str | bool | int | float | list[str]] = {
    "autoinstall_known_extensions": False,
    # Like the other stores: a log that is not synced, and 256 MiB of it between checkpoints.
    "fsync_mode": "NONE",
    "checkpoint_threshold": "256MiB",
    # DuckDB's guide advises this for large loads. No workload needs the order.
    "preserve_insertion_order": False,
}


class Store:
    def __init__(self, folder: Path, rows: pa.Table, rows_per_batch: int) -> None:
        self.folder = folder
        self.rows = rows
        self.rows_per_batch = rows_per_batch
        self.columns: list[str] = rows.column_names[1:]
        self.db = self.connect()
        self.create_table(self.db.from_arrow(rows.slice(0, 0)), "stored")

    def connect(self) -> duckdb.DuckDBPyConnection:
        return duckdb.connect(self.folder / "store.duckdb", config=SETTINGS)

    def create_table(self, rows: duckdb.DuckDBPyRelation, name: str) -> None:
        # An index that is built after the load costs less than one that is kept up during it.
        rows.create(name)
        self.db.execute(f"ALTER TABLE {name} ADD PRIMARY KEY (key)")

    def replace_table(self, rows: duckdb.DuckDBPyRelation) -> None:
        self.db.begin()
        self.create_table(rows, "replacement")
        self.db.execute("DROP TABLE stored")
        self.db.execute("ALTER TABLE replacement RENAME TO stored")
        self.db.commit()

    def version(self) -> str:
        return duckdb.__version__

    def load(self) -> None:
        """Inserts on every core, a transaction for each batch. The guide warns off single rows."""
        threads = len(os.sched_getaffinity(0))
        starts = range(0, len(self.rows), self.rows_per_batch)

        def insert_share(thread: int) -> None:
            with self.db.cursor() as cursor:
                for start in starts[thread::threads]:
                    batch = self.rows.slice(start, self.rows_per_batch)
                    cursor.from_arrow(batch).insert_into("stored")

        with ThreadPoolExecutor(threads) as pool:
            list(pool.map(insert_share, range(threads)))

    def bulk_load(self) -> None:
        self.replace_table(self.db.from_arrow(self.rows))

    def compact(self) -> None:
        """Also reopens the file, so that the next scan reads from it."""
        self.db.execute("CHECKPOINT")
        self.db.close()
        self.db = self.connect()
        self.db.sql("FROM stored LIMIT 0").fetchall()

    def scan(self) -> int:
        """Takes every value as Arrow. The same checksum takes several times as long in SQL."""
        is_map = pa.types.is_map(self.rows.schema[1].type)
        selection = "unnest(map_values(cells))" if is_map else ", ".join(self.columns)
        result = self.db.sql(f"SELECT {selection} FROM stored")
        batches = result.to_arrow_reader(ROWS_PER_RESULT_BATCH)
        sums = (int(checksums(column).sum()) for batch in batches for column in batch.columns)
        return sum(sums) % 2**64

    def get(self) -> int:
        """Joins to the keys in the file `wanted`, since a query for each takes a millisecond."""
        keys = read_bytes(self.folder / "wanted").reshape(-1, KEY_BYTES)
        places = np.arange(1, len(keys) + 1, dtype=np.uint64)
        wanted = self.db.from_arrow(pa.table({"key": to_arrow(keys), "place": places}))
        result = wanted.join(self.db.table("stored"), "key").select("place", *self.columns)
        total = 0
        for batch in result.to_arrow_reader(ROWS_PER_RESULT_BATCH):
            weights = batch["place"].to_numpy()
            total += sum(int((checksums(batch[name]) * weights).sum()) for name in self.columns)
        return total % 2**64

    def rewrite(self) -> None:
        """One statement, since an `UPDATE` for each short range takes many times as long."""
        changes = ", ".join(f"{name} = {changed(name)}" for name in self.columns)
        self.db.execute(f"UPDATE stored SET {changes}")

    def rewrite_atomic(self) -> None:
        """Makes the table anew, which is faster than an `UPDATE` of all of it."""
        changes = ", ".join(f"{changed(name)} AS {name}" for name in self.columns)
        self.replace_table(self.db.sql(f"SELECT key, {changes} FROM stored"))


def changed(column: str) -> str:
    """The SQL for `changed` of standard.rs: one is added to the first byte, which is a letter."""
    return f"encode(chr(ascii(decode({column})) + 1)) || {column}[2:]"


def checksums(values: pa.Array) -> NDArray[np.uint64]:
    """The `checksum` of standard.rs, for each of some values of one length, read in place."""
    _, offset_buffer, data = values.buffers()
    offsets = np.frombuffer(offset_buffer, np.int32)[values.offset :][: len(values) + 1]
    start = int(offsets[0])
    width = int(offsets[1]) - start
    if (np.diff(offsets) != width).any():
        raise ValueError("the values differ in length")
    heads = np.ndarray(len(values), "<u8", data, start, strides=(width,))
    tails = np.ndarray(len(values), ">u4", data, start + width - 4, strides=(width,))
    sums: NDArray[np.uint64] = (heads & (2**56 - 1)) + (tails & (2**24 - 1))
    return sums


def read_bytes(file: Path) -> NDArray[np.uint8]:
    return np.fromfile(file, np.uint8)


def to_arrow(matrix: NDArray[np.uint8]) -> pa.Array:
    """A binary value for each row of the matrix."""
    count, width = matrix.shape
    data = pa.py_buffer(np.ascontiguousarray(matrix))
    return pa.Array.from_buffers(pa.binary(width), count, [None, data]).cast(pa.binary())


def read_rows(folder: Path, layout: str, cells_per_row: int) -> pa.Table:
    keys = read_bytes(folder / "keys").reshape(-1, KEY_BYTES)
    cells = len(keys) * cells_per_row
    qualifiers = read_bytes(folder / "qualifiers").reshape(cells, -1)
    values = read_bytes(folder / "values").reshape(cells, -1)

    columns = {"key": to_arrow(keys)}
    if layout == "map":
        row_starts = np.arange(0, cells + 1, cells_per_row, dtype=np.int32)
        columns["cells"] = pa.MapArray.from_arrays(
            row_starts, to_arrow(qualifiers), to_arrow(values)
        )
    else:
        for column in range(cells_per_row):
            name = qualifiers[column].tobytes().decode()
            columns[name] = to_arrow(values[column::cells_per_row])
    return pa.table(columns)


def serve(store: Store) -> None:
    # pyarrow would import it on first need, in the middle of a timed workload.
    importlib.import_module("pandas")
    for request in sys.stdin:
        answer = getattr(store, request.strip())()
        print(answer, "end", sep="\n", flush=True)
    store.db.close()


if __name__ == "__main__":
    match sys.argv[1:]:
        case [folder, "columns" | "map" as layout, cells_per_row, rows_per_batch]:
            rows = read_rows(Path(folder), layout, int(cells_per_row))
            serve(Store(Path(folder), rows, int(rows_per_batch)))
        case _:
            sys.exit(__doc__)
