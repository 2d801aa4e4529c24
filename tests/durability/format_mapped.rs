//! `tests/formats/v1-mapped` holds what the layers above the store keep in a database: a mapping with
//! every type and encoding, and staged writes in each state. Every later build must read it.

use std::fs;
use std::path::Path;
use std::sync::Arc;

use harrowdb::arrow::Nulls;
use harrowdb::arrow::array::{ArrayRef, RecordBatch, StringArray};
use harrowdb::internal::WritePlan;
use harrowdb::mapping::{
    Column, ColumnType, Encoding, KeyEncoding, KeyPart, Mapping, Notation, NumberNotation,
    TimeNotation,
};
use harrowdb::prelude::*;
use harrowdb::staged::StagedWrite;

use crate::support::{copy_of, fixture, open_frozen, rows_of, temporary};

fn mapping() -> Mapping {
    use ColumnType::*;
    let text = |numbers, times| {
        Encoding::Text(Notation::default().with_numbers(numbers).with_times(times))
    };
    let encodings = [
        Encoding::Java,
        text(NumberNotation::Plain, TimeNotation::Iso),
        text(NumberNotation::DecimalPoint, TimeNotation::MonthFirst),
        text(NumberNotation::DecimalComma, TimeNotation::DayFirst),
    ];
    let decimal = Decimal { precision: 9, scale: 2 };
    let types = [
        Text, Binary, Boolean, Int8, Int16, Int32, Int64, Float32, Float64, decimal, Date,
        Timestamp,
    ];
    let cells = types.into_iter().zip(encodings.into_iter().cycle()).zip(0..).map(
        |((kind, encoding), at)| {
            Column::new(format!("c{at}"), kind)
                .in_cell("d", format!("q{at}"))
                .with_encoding(encoding)
        },
    );
    let in_key = ["fixed", "plain"].map(|name| Column::new(name, Text));
    let key = [
        KeyPart::new("c0", KeyEncoding::Md5),
        KeyPart::new("c6", KeyEncoding::I64),
        KeyPart::new("c11", KeyEncoding::Millis),
        KeyPart::new("fixed", KeyEncoding::Fixed(2)),
        KeyPart::new("plain", KeyEncoding::Plain),
    ];
    Mapping::new(cells.chain(in_key), key).unwrap().with_family("other")
}

fn sealed(folder: &Path, people: &[(&str, Option<&str>)]) -> StagedWrite {
    let keys: ArrayRef = Arc::new(StringArray::from_iter_values(people.iter().map(|row| row.0)));
    let cities: ArrayRef = Arc::new(StringArray::from_iter(people.iter().map(|row| row.1)));
    let batch = RecordBatch::try_from_iter([("key", keys), ("city", cities)]).unwrap();
    let options = [("tableName", "people"), ("columns", "key, info:city")];
    let plan = WritePlan::new(folder, options, &batch.schema()).unwrap().nulls(Nulls::Delete);
    let write = StagedWrite::begin(folder, &plan).unwrap();
    write.seal(write.stage([Ok::<_, String>(batch)]).unwrap().as_slice()).unwrap();
    write
}

fn build(folder: &Path) -> harrowdb::Result<()> {
    let db = open_frozen(folder)?;
    mapping().save(&db.create_table("typed", ["d"])?)?;
    let people = db.create_table("people", ["info"])?;
    people.put(Put::new("ada").set("info", "city", "Paris").set("info", "born", "1815"))?;
    sealed(folder, &[("bo", Some("Oslo"))]).apply(&db)?;
    sealed(folder, &[("ada", None), ("cy", Some("Bern"))]);

    // As if the process had died just after this one's commit, and its row had been deleted since.
    let receipt = format!("harrowdb.applied.{}", sealed(folder, &[("di", Some("Rome"))]).id());
    Ok(db.alter_table("people", |schema| schema.with_attribute(&receipt, ""))?)
}

fn check(folder: &Path) {
    let db = open_frozen(folder).unwrap();
    let saved = Mapping::saved(&db.table("typed").unwrap().schema().unwrap()).unwrap();
    assert_eq!(saved, Some(mapping()));

    let done = fs::read_dir(folder.join("staging/applied")).unwrap().next().unwrap().unwrap();
    assert!(StagedWrite::open(folder, done.file_name().to_str().unwrap()).unwrap().is_applied());
    let waiting = StagedWrite::list(folder).unwrap();
    let applied = waiting.iter().filter_map(|write| write.apply(&db).unwrap());
    assert_eq!((waiting.len(), applied.count()), (2, 1));
    let rows = rows_of(&db.table("people").unwrap());
    let values = rows.iter().flat_map(Row::cells).map(|cell| cell.text().unwrap());
    assert_eq!(Vec::from_iter(values), ["1815", "Oslo", "Bern"]);
}

#[test]
fn this_build_writes_what_the_fixture_holds() {
    let folder = temporary();
    build(folder.path()).unwrap();
    check(folder.path());
}

#[test]
fn version_1_has_its_mapping_and_applies_each_staged_write_once() {
    check(copy_of(&fixture("v1-mapped")).path());
}
