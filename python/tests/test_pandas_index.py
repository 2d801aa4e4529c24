"""Each level of a pandas index is stored if, and only if, it has a name."""

import pandas as pd
import pyarrow as pa
import pytest

from harrowdb import HarrowError

SALES = pd.DataFrame({"shop": ["a", "b", "c"], "sold": [5, 6, 7]})
YEARS = [2020, 2021, 2022]
MONTHS = pd.period_range("2020-01", periods=3, freq="M", name="month")


def levels(names):
    return pd.MultiIndex.from_arrays([YEARS, ["x", "y", "z"]], names=names)


@pytest.mark.parametrize(
    ("index", "added"),
    [
        (pd.RangeIndex(2020, 2023, name="year"), {"year": YEARS}),
        (pd.RangeIndex(9, 0, -3, name="n"), {"n": [9, 6, 3]}),
        (pd.Index([2020, 1999, 2022], name="year"), {"year": [2020, 1999, 2022]}),
        (pd.Index([0.5, None, 2], name=0), {"0": [0.5, None, 2]}),
        (pd.CategoricalIndex(["x", "y", "x"], name="kind"), {"kind": ["x", "y", "x"]}),
        (levels(["year", "kind"]), {"year": YEARS, "kind": ["x", "y", "z"]}),
        (levels(["year", None]), {"year": YEARS}),
        (levels([None, 0]), {"0": ["x", "y", "z"]}),
        (levels([None, None]), {}),
        (pd.RangeIndex(3), {}),
        (pd.Index([7, 1, 4]), {}),
        (pd.RangeIndex(5, 8, name="sold"), {}),
        (pd.Index([5, 6, 7], dtype="int32", name="sold"), {}),
    ],
)
def test_named_levels_follow_the_columns(db, index, added):
    db.write("sales", SALES.set_axis(index), key="shop")
    found = pa.table(db.read("sales")).to_pydict()
    assert list(found.items()) == list((SALES.to_dict("list") | added).items())


@pytest.mark.parametrize("columns", [{}, {"sold": [5, 6, 7]}])
def test_an_index_can_be_the_key(db, columns):
    frame = pd.DataFrame({"year": YEARS, **columns}).set_index("year")
    assert db.write("sales", frame, key="i64(year)") == 3
    assert pa.table(db.read("sales")).to_pydict() == {"year": YEARS, **columns}


@pytest.mark.parametrize(
    "index",
    [pd.RangeIndex(3, name="sold"), pd.Index(["x", "y", "z"], name="sold"), levels(["sold", None])],
)
def test_an_index_that_differs_from_the_column_of_its_name_is_refused(db, index):
    with pytest.raises(HarrowError, match="index named 'sold', and other values"):
        db.write("sales", SALES.set_axis(index), key="shop")
    assert db.table_names() == []


def test_two_levels_of_one_name_are_refused(db):
    with pytest.raises(HarrowError, match="index named 'year', and other values"):
        db.write("sales", SALES.set_axis(levels(["year", "year"])), key="shop")


@pytest.mark.parametrize(
    "data",
    [
        SALES.set_axis(MONTHS),
        SALES.set_axis(pd.MultiIndex.from_arrays([YEARS, MONTHS])),
        SALES.assign(month=MONTHS),
        SALES.assign(month=pd.Categorical(MONTHS)),
        pa.table(SALES.assign(month=MONTHS)),
    ],
)
def test_periods_are_refused(db, data):
    with pytest.raises(HarrowError, match=r"'month' holds pandas periods.*to_timestamp"):
        db.write("sales", data, key="shop")
    assert db.table_names() == []


def test_periods_are_stored_once_converted(db):
    frame = SALES.set_axis(MONTHS.to_timestamp()).assign(name=MONTHS.astype(str))
    db.write("sales", frame, key="shop")
    first = pa.table(db.read("sales")).to_pylist()[0]
    assert (first["month"], first["name"]) == (pd.Timestamp("2020-01-01", tz="UTC"), "2020-01")


def test_the_unnamed_index_of_a_converted_frame_is_left_out(db):
    db.write("sales", pa.table(SALES.iloc[[2, 0, 1]]), key="shop")
    assert db.read("sales").schema.names == ["shop", "sold"]
