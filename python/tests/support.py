"""Tables to start from, and ways to look at them."""

import hashlib

import pyarrow as pa

import harrowdb


def numbers(count):
    """Rows of about 70 bytes that do not compress away."""
    texts = [hashlib.sha256(str(n).encode()).hexdigest() for n in range(count)]
    columns = {"id": range(count), "n": range(count), "text": texts}
    return pa.table(columns, pa.schema({"id": pa.int64(), "n": pa.int64(), "text": pa.string()}))


def create_numbers(path, count):
    with harrowdb.Database(path, create=True) as db:
        db.write("numbers", numbers(count), key="i64(id)")


def contents(path, table="numbers", **options):
    with harrowdb.Database(path) as db:
        return pa.table(db.read(table, **options))


def rows(data):
    return [tuple(row.values()) for row in pa.table(data).to_pylist()]


def staged_files(path):
    return list(path.glob("staging/[0-9]*/*"))


def load(spark, path, table="numbers", **options):
    return spark.read.format("harrowdb").options(tableName=table, **options).load(str(path))


def save(frame, path, table="numbers", mode="append", **options):
    frame.write.format("harrowdb").options(tableName=table, **options).mode(mode).save(str(path))
