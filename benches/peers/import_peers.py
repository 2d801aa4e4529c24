"""DuckDB's side of the imports in src/import.rs.

import_peers.py convert TBL PARQUET   writes TPC-H's lineitem as Parquet
import_peers.py serve                 answers `load FILE DATABASE KEY` and `sum DATABASE COLUMN`
"""

import sys

import duckdb

MONEY = "DECIMAL(15, 2)"
LINEITEM = {
    "l_orderkey": "BIGINT",
    "l_partkey": "BIGINT",
    "l_suppkey": "BIGINT",
    "l_linenumber": "INTEGER",
    "l_quantity": MONEY,
    "l_extendedprice": MONEY,
    "l_discount": MONEY,
    "l_tax": MONEY,
    "l_returnflag": "VARCHAR",
    "l_linestatus": "VARCHAR",
    "l_shipdate": "DATE",
    "l_commitdate": "DATE",
    "l_receiptdate": "DATE",
    "l_shipinstruct": "VARCHAR",
    "l_shipmode": "VARCHAR",
    "l_comment": "VARCHAR",
}


def connect(database: str) -> duckdb.DuckDBPyConnection:
    return duckdb.connect(database, config={"autoinstall_known_extensions": False})


def convert(lines: str, parquet: str) -> None:
    with connect(":memory:") as db:
        db.read_csv(lines, sep="|", header=False, columns=LINEITEM).write_parquet(parquet)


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
        case ["convert", lines, parquet]:
            convert(lines, parquet)
        case ["serve"]:
            serve()
        case _:
            sys.exit(__doc__)
