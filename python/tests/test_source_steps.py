"""The source's steps, called in orders that Spark cannot be made to choose."""

import os
import pickle

import pyarrow as pa
import pytest
from pyspark.sql.types import LongType, StructType
from support import contents, create_numbers, rows, staged_files

import harrowdb
from harrowdb import HarrowError
from harrowdb._spark.reader import SnapshotReader
from harrowdb._spark.writer import StagingWriter


@pytest.fixture(autouse=True)
def _table(path):
    create_numbers(path, 1)


def writer(path, **options):
    schema = StructType().add("id", LongType()).add("n", LongType())
    planned = StagingWriter({"path": str(path), "tableName": "numbers", **options}, schema, False)
    return pickle.loads(pickle.dumps(planned))


def batch(key, n):
    return iter([pa.record_batch({"id": [key], "n": [n]})])


def reader(path, **options):
    return SnapshotReader({"path": str(path), "tableName": "numbers", **options})


def count(reader):
    return sum(len(batch) for region in reader.partitions() for batch in reader.read(region))


def let_hours_pass(path, hours):
    for lease in path.glob("leases/*"):
        then = lease.stat().st_mtime - hours * 3600
        os.utime(lease, (then, then))


def test_an_attempt_that_staged_but_lost_leaves_no_trace(path):
    job = writer(path)
    job.write(batch(1, 10))
    job.commit([job.write(batch(2, 20))])
    assert rows(contents(path, select="id, n")) == [(0, 0), (2, 20)]
    assert staged_files(path) == []


@pytest.mark.parametrize("truncate", ["false", "true"])
def test_a_repeated_commit_spares_later_writes(path, truncate):
    first, second = writer(path, truncate=truncate), writer(path)
    messages = [first.write(batch(0, 1))]
    first.commit(messages)
    second.commit([second.write(batch(0, 2))])
    first.commit(messages)
    first.abort(messages)
    assert rows(contents(path, select="id, n")) == [(0, 2)]


def test_nothing_is_staged_or_committed_after_an_abort(path):
    job = writer(path)
    messages = [job.write(batch(1, 1))]
    job.abort(messages)
    for step in (lambda: job.write(batch(2, 2)), lambda: job.commit(messages)):
        with pytest.raises(HarrowError, match="no staged write"):
            step()
    assert (staged_files(path), len(contents(path))) == ([], 1)


def test_a_fixed_row_key_is_refused_for_rows_of_several_tasks(path):
    schema = StructType().add("n", LongType())
    options = {"path": str(path), "tableName": "numbers", "columns": "n", "rowKey": "a"}
    job = StagingWriter(options, schema, True)
    messages = [job.write(iter([pa.record_batch({"n": [n]})])) for n in (1, 2)]
    with pytest.raises(HarrowError, match="rowKey names one row"):
        job.commit(messages)


def test_only_snapshots_that_nobody_has_read_for_a_day_are_deleted(path):
    with harrowdb.Database(path) as db:
        db.create_snapshot("numbers", "spark-mine")
    idle, used, kept = reader(path), reader(path), reader(path, keepSnapshotHours="100")
    let_hours_pass(path, 20)
    count(used)
    let_hours_pass(path, 20)
    reader(path)
    assert [count(used), count(kept), count(reader(path, snapshot="spark-mine"))] == [1, 1, 1]
    with pytest.raises(HarrowError, match="unknown snapshot"):
        count(idle)


def test_leases_in_the_stored_format_are_honoured(path):
    (path / "leases").mkdir()
    with harrowdb.Database(path) as db:
        for name, hours in [("spark-short", "1.5"), ("spark-long", "24.0")]:
            db.create_snapshot("numbers", name)
            (path / "leases" / name).write_text(hours)
    let_hours_pass(path, 2)
    reader(path)
    names = harrowdb.Database(path).snapshot_names()
    assert "spark-long" in names
    assert "spark-short" not in names


def test_a_snapshot_outlives_its_lease_while_a_task_reads_it(path):
    slow = reader(path)
    task = slow.read(slow.partitions()[0])
    next(task)
    let_hours_pass(path, 25)
    reader(path)
    assert count(slow) == 1


def test_a_range_without_rows_reads_none(path):
    empty = reader(path, startRow="z", stopRow="a")
    assert (count(empty), list(empty.read(None))) == (0, [])


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"tableName": "nubmers"}, "unknown table"),
        ({"regionBytes": "big"}, "must be a number"),
        ({"path": "s3://bucket/db"}, "mounted file system"),
        ({"path": "file://shared/db"}, "more than a path"),
        ({"hbase.table": "other"}, '"numbers" by tableName, and "other" by hbase.table'),
    ],
)
def test_bad_options_are_explained(path, options, message):
    with pytest.raises(HarrowError, match=message):
        SnapshotReader({"path": str(path), "tableName": "numbers", **options})
    assert harrowdb.Database(path).snapshot_names() == []
