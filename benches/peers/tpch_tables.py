"""Converts a table of TPC-H from the generator's lines to Parquet, for src/tpch/tables.rs.

tpch_tables.py TABLE LINES PARQUET
"""

import sys

import duckdb

PREFIXES = {"partsupp": "ps"}
COLUMNS = {
    "region": "regionkey name comment",
    "nation": "nationkey name regionkey comment",
    "supplier": "suppkey name address nationkey phone acctbal comment",
    "customer": "custkey name address nationkey phone acctbal mktsegment comment",
    "part": "partkey name mfgr brand type size container retailprice comment",
    "partsupp": "partkey suppkey availqty supplycost comment",
    "orders": "orderkey custkey orderstatus totalprice orderdate orderpriority clerk "
    "shippriority comment",
    "lineitem": "orderkey partkey suppkey linenumber quantity extendedprice discount tax "
    "returnflag linestatus shipdate commitdate receiptdate shipinstruct shipmode comment",
}
TYPES_BY_ENDING = {
    ("key",): "BIGINT",
    ("date",): "DATE",
    ("size", "availqty", "shippriority", "linenumber"): "INTEGER",
    ("price", "acctbal", "supplycost", "quantity", "discount", "tax"): "DECIMAL(15, 2)",
}


def type_of(column: str) -> str:
    found = (name for endings, name in TYPES_BY_ENDING.items() if column.endswith(endings))
    return next(found, "VARCHAR")


def convert(table: str, lines: str, parquet: str) -> None:
    prefix = PREFIXES.get(table, table[0])
    columns = {f"{prefix}_{name}": type_of(name) for name in COLUMNS[table].split()}
    with duckdb.connect(config={"autoinstall_known_extensions": False}) as db:
        db.read_csv(lines, sep="|", header=False, columns=columns).write_parquet(parquet)


if __name__ == "__main__":
    match sys.argv[1:]:
        case [table, lines, parquet]:
            convert(table, lines, parquet)
        case _:
            sys.exit(__doc__)
