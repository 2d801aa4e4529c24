"""Scans a table as Arrow batches, changes them, and writes them back all or nothing."""

from tempfile import TemporaryDirectory

import pyarrow
import pyarrow.compute

import harrowdb


def in_capitals(batch: pyarrow.RecordBatch) -> pyarrow.RecordBatch:
    cities = pyarrow.compute.utf8_upper(batch["city"])
    return pyarrow.record_batch([batch["name"], cities], schema=batch.schema)


with TemporaryDirectory() as folder, harrowdb.Database(folder, create=True) as db:
    people = pyarrow.table({"name": ["ada", "alan"], "city": ["London", "Wilmslow"]})
    db.write("people", people, key="name")

    # A stream reads one instant, so the write does not disturb it.
    batches = db.read("people").reader()
    changed = pyarrow.RecordBatchReader.from_batches(batches.schema, map(in_capitals, batches))
    db.write("people", changed)

    for person in pyarrow.table(db.read("people")).to_pylist():
        print(person["name"], person["city"])
