//! `tests/formats/v2-typed` holds what format 2 keeps for SQL, imports, Spark and Thrift: nested
//! columns, a last row number, staged writes of each kind, a client's settings, and a segment with
//! many zones and a filter of many blocks. Every later build must read it.

use std::fmt::Write;
use std::io::Cursor;
use std::path::Path;
use std::sync::Arc;

use harrowdb::arrow::array::{ArrayRef, RecordBatch, StringArray};
use harrowdb::import::Import;
use harrowdb::internal::WritePlan;
use harrowdb::internal::hbase::{FamilySettings, Service};
use harrowdb::sql::Session;
use harrowdb::sql::datafusion::arrow::util::display::array_value_to_string;
use harrowdb::staged::StagedWrite;
use harrowdb::{Database, Family, Put};
use tokio::runtime::Runtime;

use crate::support::{copy_of, fixture, open_frozen, temporary};

const ZONED_ROWS: u32 = 2000;

const CREATE_NESTED: &str = "CREATE TABLE nested (PRIMARY KEY (id)) AS SELECT
    1 AS id,
    [1.5, 'NaN'::double, '-inf'::double, NULL] AS list,
    {
        day: DATE '1969-12-31',
        far_day: 3000000::int::date,
        time: TIMESTAMP '2013-01-31 10:00:00.5',
        bytes: X'00FF5C',
        price: 1.25::decimal(9, 2),
        flags: [true]
    } AS record,
    MAP {7: 'seven'} AS by_number,
    MAP {[1, 2]: 'pair'} AS by_list";

/// Runs a statement, and gives the first value of its result.
fn value_of(db: &Database, statement: &str) -> Option<String> {
    let session = Session::new(db.clone()).unwrap();
    let batches = async { session.sql(statement).await?.collect().await };
    let batches = Runtime::new().unwrap().block_on(batches).unwrap();
    let batch = batches.iter().find(|batch| batch.num_rows() > 0)?;
    Some(array_value_to_string(batch.column(0), 0).unwrap())
}

fn import_numbered(db: &Database, csv: &'static str) {
    Import::stream("names.csv", csv.as_bytes()).run(db, "numbered").unwrap();
}

/// Each column rises with the key, so that its zones differ. `mixed` has numbers, and then words.
fn create_zoned(db: &Database) {
    let mut csv = "key,amount,word,mixed\n".to_owned();
    for row in 0..ZONED_ROWS {
        let prefix = if row < ZONED_ROWS / 2 { "" } else { "m" };
        writeln!(csv, "row{row:04},{row}.5,w{row:04},{prefix}{row}").unwrap();
    }
    let table = db.create_table("zoned", [Family::new("d").with_block_size(1024)]).unwrap();
    Import::stream("zoned.csv", Cursor::new(csv)).key("key").run(db, "zoned").unwrap();
    table.compact().unwrap();
}

fn check_zoned(db: &Database) {
    let table = db.table("zoned").unwrap();
    for row in 0..ZONED_ROWS {
        assert!(table.get(format!("row{row:04}")).unwrap().is_some(), "row {row}");
    }
    for (condition, expected) in [
        ("amount < 700", "700"),
        ("amount = 1234.5", "1"),
        ("amount > 1900", "100"),
        ("word < 'w0700'", "700"),
        ("word = 'w1234'", "1"),
        ("word >= 'w1900'", "100"),
        ("mixed = '999'", "1"),
        ("mixed = 'm1000'", "1"),
    ] {
        let found = value_of(db, &format!("SELECT count(*) FROM zoned WHERE {condition}"));
        assert_eq!(found.as_deref(), Some(expected), "{condition}");
    }
}

/// Stages and seals one row, which is given as the names and values of its columns.
fn stage(folder: &Path, options: &[(&str, &str)], row: &[(&str, &str)], truncates: bool) {
    let array = |value: &str| -> ArrayRef { Arc::new(StringArray::from(vec![value])) };
    let columns = row.iter().map(|&(name, value)| (name, array(value)));
    let batch = RecordBatch::try_from_iter(columns).unwrap();
    let plan = WritePlan::new(folder, options.iter().copied(), &batch.schema()).unwrap();
    let write = StagedWrite::begin(folder, &plan.truncate(truncates)).unwrap();
    let part = write.stage([Ok::<_, String>(batch)]).unwrap();
    write.seal(part.as_slice()).unwrap();
}

fn stage_each_kind(db: &Database) {
    let creating = [("tableName", "created"), ("key", "name")];
    stage(db.path(), &creating, &[("name", "ada"), ("city", "London")], false);

    value_of(db, "CREATE TABLE emptied (PRIMARY KEY (name)) AS SELECT 'bo' name, 'Oslo' city");
    stage(db.path(), &[("tableName", "emptied")], &[("name", "cy"), ("city", "Bern")], true);

    db.create_table("one_row", ["d"]).unwrap();
    let of_one_row = [("tableName", "one_row"), ("columns", "d:city"), ("rowKey", "di")];
    stage(db.path(), &of_one_row, &[("city", "Rome")], false);
}

fn check_staged(db: &Database) {
    for write in StagedWrite::list(db.path()).unwrap() {
        write.apply(db).unwrap();
    }
    for (table, expected) in [("created", "ada London"), ("emptied", "cy Bern")] {
        let all_rows = format!("SELECT string_agg(name || ' ' || city, ', ') FROM {table}");
        assert_eq!(value_of(db, &all_rows).as_deref(), Some(expected));
    }
    let row = db.table("one_row").unwrap().get("di").unwrap().unwrap();
    assert_eq!(row.value("d", "city"), Some(&b"Rome"[..]));
}

fn build(folder: &Path) {
    let db = open_frozen(folder).unwrap();
    create_zoned(&db);
    stage_each_kind(&db);
    value_of(&db, CREATE_NESTED);
    value_of(&db, "CREATE TABLE sparse (PRIMARY KEY (id)) AS SELECT 'a' id, {x: 1, y: 2} point");
    let without_x = Put::new("a").set("d", "point", r#"{"y":3}"#);
    db.table("sparse").unwrap().put(without_x).unwrap();

    import_numbered(&db, "name\nada\nbo\n");
    // Only the attribute is left to say that its number was taken.
    value_of(&db, "DELETE FROM numbered WHERE name = 'bo'");

    let settings = FamilySettings {
        name: b"f".to_vec(),
        compression: "SNAPPY".to_owned(),
        bloom_filter_type: "ROWCOL".to_owned(),
        in_memory: true,
        block_cache_enabled: true,
        ..FamilySettings::default()
    };
    Service(&db).create_table(b"served", &[settings]).unwrap();
}

fn check(folder: &Path) {
    let db = open_frozen(folder).unwrap();
    check_zoned(&db);
    check_staged(&db);

    for (expression, expected) in [
        ("list", "[1.5, NaN, -inf, ]"),
        ("record['day']", "1969-12-31"),
        ("to_char(record['time'], '%F %T%.3f')", "2013-01-31 10:00:00.500"),
        ("record['far_day']::int", "3000000"),
        ("record['bytes']", "00ff5c"),
        ("record['price'] * 2", "2.50"),
        ("record['flags'][1]", "true"),
        ("by_number[7]", "seven"),
        ("by_list", "{[1, 2]: pair}"),
    ] {
        let found = value_of(&db, &format!("SELECT {expression} FROM nested"));
        assert_eq!(found.as_deref(), Some(expected), "{expression}");
    }

    let point = value_of(&db, "SELECT point FROM sparse");
    assert_eq!(point.as_deref(), Some("{x: , y: 3}"));

    import_numbered(&db, "name\ncy\n");
    let number = value_of(&db, "SELECT rowid FROM numbered WHERE name = 'cy'");
    assert_eq!(number.as_deref(), Some("3"));

    let settings = Service(&db).families(b"served").unwrap().remove(0);
    assert_eq!(settings.compression, "SNAPPY");
    assert_eq!(settings.bloom_filter_type, "ROWCOL");
    assert!(settings.in_memory && settings.block_cache_enabled);
}

#[test]
fn this_build_writes_what_the_fixture_holds() {
    let folder = temporary();
    build(folder.path());
    check(folder.path());
}

#[test]
fn version_2_has_its_zones_nested_columns_and_attributes() {
    check(copy_of(&fixture("v2-typed")).path());
}
