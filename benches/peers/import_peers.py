"""DuckDB's side of the imports in src/import.rs.

import_peers.py serve   answers `load FILE DATABASE KEY` and `sum DATABASE COLUMN`
"""

import sys

import duckdb


def connect(database: str) -> duckdb.DuckDBPyConnection:
    return duckdb.connect(database, config={"autoinstall_known_extensions": False})


def load(file: str, database: str, key: str) -> str:
    reader = "read_parquet(?)" if file.endswith(".parquet") else "read_csv(?, nullstr = 'NA')"
    with connect(database) as db:
        # DuckDB's guide advises adding a key after the load, which is several times faster.
        db.execute("BEGIN")
        db.execute(f"CREATE TABLE t AS FROM {reader}", [file])
        db.execute(f"ALTER TABLE t ADD PRIMARY KEY ({key})")
        db.execute("COMMIT")
    return duckdb.__version__


def total(database: str, column: str) -> str:
    with connect(database) as db:
        [(rows, result)] = db.execute(f"SELECT count(*), sum({column}) FROM t").fetchall()
    return f"{rows} {result}"


def serve() -> None:
    for request in sys.stdin:
        match request.rstrip("\n").split("\t"):
            case ["load", file, database, key]:
                print(load(file, database, key))
            case ["sum", database, column]:
                print(total(database, column))
        print("end", flush=True)


if __name__ == "__main__":
    match sys.argv[1:]:
        case ["serve"]:
            serve()
        case _:
            sys.exit(__doc__)
