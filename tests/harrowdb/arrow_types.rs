//! Every Arrow type is written to every column type, in both encodings. Each value lists the columns
//! that must give it back equal, and all others must refuse it.

use std::sync::Arc;

use arrow::compute::cast;
use harrowdb::Table;
use harrowdb::arrow::array::*;
use harrowdb::arrow::datatypes::DataType::{self, *};
use harrowdb::arrow::datatypes::TimeUnit::{Microsecond, Millisecond, Nanosecond, Second};
use harrowdb::arrow::datatypes::{
    Field, Float32Type, Float64Type, Int32Type, IntervalUnit, UnionFields,
};
use harrowdb::arrow::{ArrowLoad, ArrowScan, Nulls};
use harrowdb::mapping::{Column, ColumnType, Encoding, KeyEncoding, KeyPart, Mapping};
use tempfile::TempDir;

const COLUMN_TYPES: &str = "text binary boolean tinyint smallint int bigint float double \
                            decimal(10,2) decimal(38,0) decimal(38,18) date timestamp";

/// A table with a column of each type, such as `int`, and one in Java's encoding, `java:int`.
struct Columns {
    table: Table,
    mapping: Arc<Mapping>,
    _folder: TempDir,
}

impl Columns {
    fn new() -> Self {
        let (_folder, db) = crate::database();
        let mut columns = vec![Column::new("key", ColumnType::Text)];
        for name in COLUMN_TYPES.split_whitespace() {
            let column =
                |name: &str, of: &str| Column::new(name, of.parse().unwrap()).in_cell("d", name);
            columns.push(column(name, name));
            columns.push(column(&format!("java:{name}"), name).with_encoding(Encoding::Java));
        }
        let mapping = Mapping::new(columns, [KeyPart::new("key", KeyEncoding::Plain)]).unwrap();
        Self { table: db.create_table("t", ["d"]).unwrap(), mapping: Arc::new(mapping), _folder }
    }

    fn names(&self) -> impl Iterator<Item = &str> {
        self.mapping.columns().iter().skip(1).map(Column::name)
    }

    /// Makes `value`, in each of these columns, the table's only row.
    fn write(&self, names: &[&str], value: &ArrayRef) -> Result<(), String> {
        let fields = names.iter().map(|&name| (name, value.clone()));
        let batch = RecordBatch::try_from_iter(fields.chain([("key", text("k"))]));
        let load = ArrowLoad::new(self.table.clone(), self.mapping.clone());
        load.replace([batch]).map(drop).map_err(|error| error.to_string())
    }

    fn read(&self) -> RecordBatch {
        let scan = ArrowScan::new(self.table.view().unwrap(), self.mapping.clone());
        scan.batches().unwrap().next().unwrap().unwrap()
    }

    /// `fits` names types, for both encodings, or `text:TYPE` for that encoding alone.
    #[track_caller]
    fn check(&self, value: &ArrayRef, fits: &str, is_equal: impl Fn(&ArrayRef) -> bool) {
        let fits = Vec::from_iter(fits.split_whitespace());
        let (taken, refused): (Vec<_>, Vec<_>) = self.names().partition(|name| {
            fits.contains(&name.trim_start_matches("java:"))
                || fits.contains(&&*format!("text:{name}"))
        });
        for name in refused {
            let Err(error) = self.write(&[name], value) else { panic!("{name} took {value:?}") };
            assert!(error.contains(&format!("column {name:?}")), "{value:?}: {error}");
        }
        if !taken.is_empty() {
            self.write(&taken, value).unwrap_or_else(|error| panic!("{value:?}: {error}"));
            let row = self.read();
            for name in taken {
                assert!(is_equal(&row[name]), "{name} gave {:?} for {value:?}", row[name]);
            }
        }
    }
}

fn text(text: &str) -> ArrayRef {
    Arc::new(StringArray::from(vec![text]))
}

fn spelled(array: &ArrayRef) -> Option<String> {
    Some(cast(array, &Utf8).ok()?.as_string::<i32>().iter().next()??.to_owned())
}

/// The value in each of these types that holds it, and then the first of them in each packed layout.
fn holders(
    value: &str,
    types: &[DataType],
    spell: fn(&ArrayRef) -> Option<String>,
) -> Vec<ArrayRef> {
    let arrays = types.iter().chain(&[Utf8, LargeUtf8, Utf8View]);
    let arrays = arrays.filter_map(|data_type| cast(&text(value), data_type).ok());
    let mut holders = Vec::from_iter(arrays.filter(|array| spell(array).as_deref() == Some(value)));
    let first = holders[0].clone();
    holders.push(Arc::new(DictionaryArray::new(Int8Array::from(vec![0]), first.clone())));
    holders.push(Arc::new(RunArray::try_new(&Int32Array::from(vec![1]), &first).unwrap()));
    holders
}

fn unpacked_type(array: &ArrayRef) -> &DataType {
    match array.data_type() {
        Dictionary(_, values) => values,
        RunEndEncoded(_, values) => values.data_type(),
        plain => plain,
    }
}

/// In the shortest digits, without an exponent.
fn as_number(array: &ArrayRef) -> Option<String> {
    let text = spelled(array)?;
    Some(match text.as_str() {
        "true" => "1".to_owned(),
        "false" => "0".to_owned(),
        _ if text.contains('e') => text.parse::<f64>().ok()?.to_string(),
        _ if text.contains('.') => text.trim_end_matches('0').trim_end_matches('.').to_owned(),
        _ => text,
    })
}

/// A large float is also the integer that it is exactly.
fn as_exact_integer(array: &ArrayRef) -> Option<String> {
    let single = array.as_primitive_opt::<Float32Type>().map(|floats| f64::from(floats.value(0)));
    let float = single.or(array.as_primitive_opt::<Float64Type>().map(|floats| floats.value(0)))?;
    (float.fract() == 0.0).then(|| format!("{float:.0}"))
}

fn as_time(array: &ArrayRef) -> Option<String> {
    let text = spelled(array)?;
    Some(if text.contains('T') {
        text.trim_end_matches('Z').to_owned()
    } else {
        text + "T00:00:00"
    })
}

#[test]
fn a_number_is_stored_in_just_the_columns_that_hold_it() {
    let integers = [Int8, Int16, Int32, Int64, UInt8, UInt16, UInt32, UInt64];
    let decimals = [Decimal32(9, 2), Decimal64(18, 3), Decimal128(38, 0), Decimal256(76, 20)];
    let types = [&integers[..], &[Float16, Float32, Float64], &decimals, &[Boolean]].concat();
    let small = "decimal(10,2)";
    let wide = "decimal(38,0) decimal(38,18)";
    let columns = Columns::new();
    for (value, fits) in [
        ("0", format!("boolean tinyint smallint int bigint float double {small} {wide}")),
        ("1", format!("boolean tinyint smallint int bigint float double {small} {wide}")),
        ("-128", format!("tinyint smallint int bigint float double {small} {wide}")),
        ("128", format!("smallint int bigint float double {small} {wide}")),
        ("32768", format!("int bigint float double {small} {wide}")),
        ("16777217", format!("int bigint double {small} {wide}")),
        ("2147483649", format!("bigint double {wide}")),
        ("1704067200001", format!("bigint double {wide}")),
        ("9007199254740993", format!("bigint {wide}")),
        ("9223372036854775807", format!("bigint {wide}")),
        ("-9223372036854775808", format!("bigint float double {wide}")),
        ("18446744073709551615", wide.to_owned()),
        (&"9".repeat(38), "decimal(38,0)".to_owned()),
        (&format!("1{}", "0".repeat(39)), "double".to_owned()),
        ("0.25", format!("float double {small} decimal(38,18)")),
        ("-0.1", format!("float double {small} decimal(38,18)")),
        ("123.456", "float double decimal(38,18)".to_owned()),
        ("99999999.99", format!("double {small} decimal(38,18)")),
        ("0.123456789012345678", "decimal(38,18)".to_owned()),
        ("0.00000000000000000001", "float double".to_owned()),
        ("NaN", "float double".to_owned()),
        ("-inf", "float double".to_owned()),
    ] {
        for holder in holders(value, &types, as_number) {
            // Arrow has no cast between truth values and decimals.
            let fits = match unpacked_type(&holder) {
                Boolean => fits.replace(small, "").replace(wide, ""),
                found if found.is_decimal() => fits.replace("boolean", ""),
                found if found.is_string() => format!("{fits} binary"),
                _ => fits.clone(),
            };
            columns.check(&holder, &format!("text {fits}"), |read| {
                // A double shows more digits of the same float.
                let is_widened =
                    *unpacked_type(&holder) == Float32 && *read == cast(&holder, &Float64).unwrap();
                let spellings = [as_number(read), as_exact_integer(read)];
                is_widened || spellings.contains(&Some(value.to_owned()))
            });
        }
    }
}

#[test]
fn a_time_is_stored_in_just_the_columns_that_hold_it() {
    let mut types = vec![Date32, Date64];
    for unit in [Second, Millisecond, Microsecond, Nanosecond] {
        types.extend([Timestamp(unit, None), Timestamp(unit, Some("UTC".into()))]);
    }
    let columns = Columns::new();
    for (value, fits) in [
        ("0000-01-01T00:00:00", "date timestamp"),
        ("0001-01-01T00:00:00", "date timestamp"),
        ("0001-01-01T00:00:00.000001", "text:timestamp"),
        ("1500-01-01T00:00:00.000000001", ""),
        ("1677-09-21T00:12:43.145224192", ""),
        ("1969-12-31T00:00:00", "date timestamp"),
        ("1969-12-31T23:59:59.999", "timestamp"),
        ("2262-04-11T23:47:16.854775", "text:timestamp"),
        ("9999-12-31T00:00:00", "date timestamp"),
        ("9999-12-31T23:59:59.999", "timestamp"),
        ("9999-12-31T23:59:59.999999", "text:timestamp"),
    ] {
        for holder in holders(value, &types, as_time) {
            let bytes = if unpacked_type(&holder).is_string() { "binary" } else { "" };
            let is_equal = |read: &ArrayRef| as_time(read).as_deref() == Some(value);
            columns.check(&holder, &format!("text {bytes} {fits}"), is_equal);
        }
    }
}

#[test]
fn a_time_outside_the_years_0_to_9999_is_refused() {
    let columns = Columns::new();
    for (data_type, ticks_per_day) in [
        (Date32, 1),
        (Date64, 86_400_000),
        (Timestamp(Second, None), 86_400),
        (Timestamp(Millisecond, Some("Asia/Tokyo".into())), 86_400_000),
        (Timestamp(Microsecond, Some("+00:00".into())), 86_400_000_000),
    ] {
        let ends = if data_type == Date32 {
            [i32::MIN, i32::MAX].map(i64::from)
        } else {
            [i64::MIN, i64::MAX]
        };
        let just_outside = [-719_528 * ticks_per_day - 1, 2_932_897 * ticks_per_day];
        for ticks in [ends, just_outside].concat() {
            let value = cast(&Int64Array::from(vec![ticks]), &data_type).unwrap();
            columns.check(&value, "", |_| false);
            let error = columns.write(&["java:timestamp"], &value).unwrap_err();
            assert!(error.contains("outside the years 0 to 9999"), "{error}");
        }
    }
    for value in ["-0001-12-31", "+10000-01-01", "9999-12-31T23:00:00-01:00"] {
        columns.check(&text(value), "text binary", |read| spelled(read).unwrap() == value);
    }
}

#[test]
fn bytes_and_words_are_stored_only_as_such() {
    let columns = Columns::new();
    for (bytes, fits) in
        [("é\0".as_bytes(), "text binary"), (b"", "text binary"), (b"\xFF", "binary")]
    {
        let is_equal =
            |read: &ArrayRef| cast(read, &Binary).unwrap().as_binary::<i32>().value(0) == bytes;
        let value = BinaryArray::from(vec![bytes]);
        for data_type in [Binary, LargeBinary, BinaryView] {
            columns.check(&cast(&value, &data_type).unwrap(), fits, is_equal);
        }
        if let Ok(word) = str::from_utf8(bytes) {
            columns.check(&text(word), fits, is_equal);
        }
    }
    let fixed = cast(&BinaryArray::from(vec![&b"ab"[..]]), &FixedSizeBinary(2)).unwrap();
    columns.check(&fixed, "binary", |read| spelled(read).unwrap() == "ab");
}

#[test]
fn a_time_of_day_or_a_span_is_stored_only_as_text() {
    let columns = Columns::new();
    let one = |data_type| cast(&cast(&text("1"), &Int64).unwrap(), &data_type).unwrap();
    let parsed = |value, data_type| cast(&text(value), &data_type).unwrap();
    for (value, spelling) in [
        (parsed("23:59:59", Time32(Second)), "23:59:59"),
        (parsed("00:00:00.001", Time32(Millisecond)), "00:00:00.001"),
        (one(Time64(Microsecond)), "00:00:00.000001"),
        (one(Time64(Nanosecond)), "00:00:00.000000001"),
        (one(Duration(Second)), "PT1S"),
        (one(Duration(Nanosecond)), "PT0.000000001S"),
        (parsed("14 months", Interval(IntervalUnit::YearMonth)), "1 years 2 mons"),
        (parsed("1 day", Interval(IntervalUnit::DayTime)), "1 days"),
        (parsed("1 month 1 day", Interval(IntervalUnit::MonthDayNano)), "1 mons 1 days"),
    ] {
        columns.check(&value, "text", |read| spelled(read).unwrap() == spelling);
    }
    let endless: ArrayRef = Arc::new(DurationSecondArray::from(vec![i64::MAX]));
    columns.check(&endless, "", |_| false);
}

#[test]
fn of_nested_values_only_a_list_of_numbers_is_stored() {
    let columns = Columns::new();
    let item = |data_type| Arc::new(Field::new_list_field(data_type, true));
    let numbers = ListArray::from_iter_primitive::<Int32Type, _, _>([Some([Some(1), None])]);
    for data_type in [List, LargeList, ListView, LargeListView].map(|list| list(item(Int32))) {
        let list = cast(&numbers, &data_type).unwrap();
        columns.check(&list, "text", |read| spelled(read).unwrap() == "[1, null]");
    }

    let word = Arc::new(Field::new("word", Utf8, false));
    let variants = UnionFields::try_new([0], [word.clone()]).unwrap();
    let nested: [ArrayRef; 5] = [
        cast(&text("a, b"), &List(item(Utf8))).unwrap(),
        cast(&numbers, &FixedSizeList(item(Int32), 2)).unwrap(),
        Arc::new(StructArray::from(vec![(word, text("a"))])),
        Arc::new(MapArray::new_from_strings(["a"].into_iter(), &text("b"), &[0, 1]).unwrap()),
        Arc::new(UnionArray::try_new(variants, vec![0].into(), None, vec![text("a")]).unwrap()),
    ];
    for value in nested {
        columns.check(&value, "", |_| false);
    }
}

#[test]
fn a_null_of_any_type_fits_every_column() {
    let columns = Columns::new();
    let load = ArrowLoad::new(columns.table.clone(), columns.mapping.clone());
    for data_type in [Null, Float64, Utf8, Binary, Timestamp(Nanosecond, None)] {
        columns.write(&["text", "int"], &text("1")).unwrap();
        let nulls = columns.names().skip(1).map(|name| (name, new_null_array(&data_type, 1)));
        let batch = RecordBatch::try_from_iter(nulls.chain([("key", text("k"))]));
        load.upsert([batch], Nulls::Delete).unwrap();
        let row = columns.read();
        assert!(columns.names().skip(1).all(|name| row[name].is_null(0)), "{row:?}");
    }
}
