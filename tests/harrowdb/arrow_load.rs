use std::sync::Arc;

use harrowdb::arrow::array::*;
use harrowdb::arrow::{ArrowLoad, Nulls};
use harrowdb::mapping::{Column, ColumnType, Encoding, KeyEncoding, KeyPart, Mapping, Value};

use super::{all_cells, database};

fn column(column_type: &str) -> Column {
    Column::new("v", column_type.parse().unwrap()).in_cell("d", "v")
}

/// The cell that one value becomes, or the error.
fn load(column: Column, value: ArrayRef) -> Result<Vec<u8>, String> {
    let (_folder, db) = database();
    let table = db.create_table("t", ["d"]).unwrap();
    let columns = [Column::new("key", ColumnType::Text), column];
    let mapping = Mapping::new(columns, [KeyPart::new("key", KeyEncoding::Plain)]).unwrap();
    let batch = RecordBatch::try_from_iter([("key", text("k")), ("v", value)]);
    let loaded = ArrowLoad::new(table.clone(), mapping).upsert([batch], Nulls::Keep);
    let rows = all_cells(&table);
    assert_eq!(rows.len(), usize::from(loaded.is_ok()));
    loaded.map(|_| rows[0].value("d", "v").unwrap().to_vec()).map_err(|error| error.to_string())
}

fn text(text: &str) -> ArrayRef {
    Arc::new(StringArray::from(vec![text]))
}

fn nanos(nanos: i64) -> ArrayRef {
    Arc::new(TimestampNanosecondArray::from(vec![nanos]))
}

fn zoned(nanos: i64, zone: &str) -> ArrayRef {
    Arc::new(TimestampNanosecondArray::from(vec![nanos]).with_timezone(zone))
}

fn thousandths(digits: i128) -> ArrayRef {
    Arc::new(Decimal128Array::from(vec![digits]).with_precision_and_scale(30, 3).unwrap())
}

fn float(number: f64) -> ArrayRef {
    Arc::new(Float64Array::from(vec![number]))
}

fn coded(values: ArrayRef) -> ArrayRef {
    Arc::new(DictionaryArray::new(Int8Array::from(vec![0]), values))
}

const HOUR: i64 = 3_600_000_000_000;

#[test]
fn a_value_that_would_lose_digits_is_refused() {
    for (column_type, value) in [
        ("timestamp", nanos(1001)),
        ("timestamp", zoned(-1, "Europe/Paris")),
        ("timestamp", coded(nanos(1001))),
        ("timestamp", text("2020-01-01T00:00:00.0000001Z")),
        ("date", nanos(HOUR)),
        ("date", text("2020-01-01T10:00:00")),
        ("decimal(10,2)", thousandths(1235)),
        ("decimal(10,2)", text("1.235")),
        ("bigint", thousandths((1 << 60) * 1000 + 1)),
        ("bigint", coded(float(1.5))),
        ("float", float(1e300)),
        ("double", text("1e999")),
        ("double", text("1e-999")),
        ("decimal(10,2)", float(0.256)),
        ("decimal(10,2)", text("1e-60")),
        ("timestamp", text("1500-01-01T00:00:00.0000001Z")),
        ("timestamp", text("2020-01-01T00:00:00.0000000001Z")),
        ("date", text("2020-01-01T00:00:00.0000001")),
        ("date", zoned(24 * HOUR, "Europe/Paris")),
    ] {
        let error = load(column(column_type), value.clone()).expect_err(column_type);
        assert!(error.contains("column \"v\" holds"), "{value:?}: {error}");
    }
}

#[test]
fn a_value_of_a_finer_type_is_stored_if_it_fits() {
    for (column_type, value, stored) in [
        ("timestamp", nanos(1000), "1970-01-01T00:00:00.000001Z"),
        ("timestamp", zoned(1000, "Europe/Paris"), "1970-01-01T00:00:00.000001Z"),
        ("timestamp", text("2020-01-01T02:00:00+02:00"), "2020-01-01T00:00:00Z"),
        ("timestamp", text("1500-01-01T00:00:00Z"), "1500-01-01T00:00:00Z"),
        ("date", nanos(24 * HOUR), "1970-01-02"),
        ("date", zoned(22 * HOUR, "+02:00"), "1970-01-02"),
        ("date", text("2020-01-01"), "2020-01-01"),
        ("decimal(10,2)", thousandths(1230), "1.23"),
        ("decimal(10,2)", text("1.2"), "1.20"),
        ("decimal(10,2)", float(0.1 + 0.2), "0.30"),
        ("decimal(38,18)", float(123.456), "123.456000000000000000"),
        ("double", text("0.10000000000000001"), "0.1"),
        ("float", float(0.1f32.into()), "0.1"),
        ("bigint", thousandths(7000), "7"),
        ("bigint", float(-0.0), "0"),
        ("float", float(f64::INFINITY), "inf"),
    ] {
        assert_eq!(load(column(column_type), value).map(String::from_utf8), Ok(Ok(stored.into())));
    }
}

#[test]
fn a_time_in_a_named_zone_keeps_its_instant_and_its_day() {
    for (column_type, value, stored) in [
        ("text", zoned(HOUR, "UTC"), "1970-01-01T01:00:00Z"),
        ("text", zoned(HOUR, "Europe/Paris"), "1970-01-01T02:00:00+01:00"),
        ("date", zoned(24 * HOUR, "UTC"), "1970-01-02"),
        ("date", zoned(23 * HOUR, "Europe/Paris"), "1970-01-02"),
        ("timestamp", text("2020-07-01 12:00:00 Europe/Paris"), "2020-07-01T10:00:00Z"),
    ] {
        assert_eq!(load(column(column_type), value).map(String::from_utf8), Ok(Ok(stored.into())));
    }
    let error = load(column("text"), zoned(HOUR, "Mars/Olympus")).unwrap_err();
    assert!(error.contains("column \"v\"") && error.contains("Mars/Olympus"), "{error}");
}

#[test]
fn a_value_of_another_kind_is_refused_with_both_types() {
    let millis: ArrayRef = Arc::new(Int64Array::from(vec![1_704_067_200_000]));
    for (column_type, value, found) in [
        ("timestamp", millis, "bigint"),
        ("boolean", float(0.25), "double"),
        ("bigint", nanos(0), "timestamp"),
    ] {
        let error = load(column(column_type), value).unwrap_err();
        assert!(
            error.contains(&format!("column \"v\" holds values of type {column_type}")),
            "{error}"
        );
        assert!(error.contains(&format!("of type {found}")), "{error}");
    }
}

#[test]
fn javas_encoding_refuses_what_it_cannot_hold() {
    let java = |column_type| column(column_type).with_encoding(Encoding::Java);
    assert_eq!(load(java("timestamp"), nanos(2_000_000)).unwrap(), 2i64.to_be_bytes());
    let error = load(java("timestamp"), nanos(2_001_000)).unwrap_err();
    assert!(error.contains("column \"v\" takes whole milliseconds"), "{error}");
    assert!(java("float").encode(Value::Float(1e300)).is_err());
}
