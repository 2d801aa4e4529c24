from decimal import Decimal

import pyarrow as pa
from support import contents, load, save

import harrowdb

LARGEST = 2**64 - 1


def odd_columns():
    point = pa.struct({"x": pa.float32(), "tags": pa.list_(pa.string()), "n": pa.uint64()})
    return pa.table(
        {
            "id": [1, 2],
            "large": pa.array([LARGEST, None], pa.uint64()),
            "half": pa.array([0.5, None], pa.float32()).cast(pa.float16()),
            "point": pa.array([{"x": 1.5, "tags": ["a, b", None], "n": LARGEST}, None], point),
            "blobs": pa.array([[("k", b"\xff")], []], pa.map_(pa.string(), pa.binary())),
        }
    )


def create_odd_columns(path):
    with harrowdb.Database(path, create=True) as db:
        db.write("odd", odd_columns(), key="i64(id)")


def test_nested_and_unsigned_values_come_back_to_python(path):
    create_odd_columns(path)
    assert contents(path, "odd").to_pylist() == odd_columns().to_pylist()


def test_spark_reads_the_widest_unsigned_integers_as_decimals(spark, path):
    create_odd_columns(path)
    first = load(spark, path, "odd").first().asDict(recursive=True)
    point = {"x": 1.5, "tags": ["a, b", None], "n": Decimal(LARGEST)}
    assert first == {
        "id": 1,
        "large": LARGEST,
        "half": 0.5,
        "point": point,
        "blobs": {"k": b"\xff"},
    }


def test_a_frame_with_nested_columns_is_saved_with_its_types(spark, path):
    frame = spark.sql(
        "SELECT 1L AS id, array(array(1.5D, NULL), NULL) AS grid, "
        "map(7, DATE '2024-02-29') AS days, "
        "named_struct('at', TIMESTAMP '2013-01-01 05:00:00.25', 'price', 1.50BD) AS sale"
    )
    save(frame, path, "nested", key="i64(id)")
    save(load(spark, path, "nested"), path, "nested", mode="overwrite")
    found = load(spark, path, "nested")
    assert (found.dtypes, found.collect()) == (frame.dtypes, frame.collect())
