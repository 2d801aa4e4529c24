//! A table as a data source, without DataFusion.

use harrowdb::mapping::Value::{self, Float, Integer, Text};
use harrowdb::mapping::{Column, ColumnType, Encoding, KeyEncoding, KeyPart, Mapping};
use harrowdb::prelude::*;
use harrowdb::source::{SaveMode, Source, SourceRow};

use crate::database;

fn open(db: &Database, more: &[(&str, &str)]) -> Source {
    let options = [("tableName", "people"), ("columns", "key, name, age int")];
    Source::open(db, "HBase", options.iter().chain(more).copied()).unwrap()
}

fn shown(source: &Source) -> Vec<String> {
    source.rows().map(|row| format!("{row:?}")).collect().unwrap()
}

#[test]
fn a_null_deletes_its_cell_only_when_overwriting() {
    let (_folder, db) = database();
    let table = db.create_table("people", ["info"]).unwrap();
    table.put(Put::new("a").set("info", "name", "Ada").set("info", "city", "London")).unwrap();
    let people = open(&db, &[]);
    let save = |age, mode| {
        let row = [Some(Integer(age)), None, Some(Text("a"))];
        people.save(["age", "name", "key"], [row], mode).unwrap().rows_written
    };

    assert_eq!(save(36, SaveMode::Append), 1);
    let kept = r#"{"key": Some(Text("a")), "name": Some(Text("Ada")), "age": Some(Integer(36))}"#;
    assert_eq!(shown(&people), [kept]);

    assert_eq!(save(37, SaveMode::Overwrite), 1);
    let deleted = r#"{"key": Some(Text("a")), "name": None, "age": Some(Integer(37))}"#;
    assert_eq!(shown(&people), [deleted]);
    assert_eq!(table.get("a").unwrap().unwrap().value("info", "city"), Some(&b"London"[..]));
}

#[test]
fn a_row_key_limits_reads_to_its_row() {
    let (_folder, db) = database();
    let table = db.create_table("people", ["info"]).unwrap();
    table.write(["a", "ab", "b"].map(|key| Put::new(key).set("info", "name", key))).unwrap();
    let rows = open(&db, &[("rowKey", "a")]).rows().collect().unwrap();
    assert_eq!(Vec::from_iter(rows.iter().map(|row| row.get("name").unwrap())), [Some(Text("a"))]);
}

#[test]
fn a_bad_save_is_named_and_writes_nothing() {
    let (_folder, db) = database();
    db.create_table("people", ["info"]).unwrap();
    let good = [Some(Text("a")), Some(Integer(1))];
    let refusal = |source: &Source, columns: [&str; 2], second: &[Option<Value<'_>>]| {
        let error =
            source.save(columns, [good.to_vec(), second.to_vec()], SaveMode::Append).unwrap_err();
        assert!(shown(source).is_empty());
        error.to_string()
    };

    let people = open(&db, &[]);
    let key = Some(Text("b"));
    for (columns, second, expected) in [
        (["key", "age"], &[key, Some(Text("old"))][..], "does not fit column \"age\" of type int"),
        (["key", "age"], &[key, Some(Integer(1 << 40))], "does not fit column \"age\""),
        (["key", "age"], &[key], "row 2 of those to save: it has 1 values for 2 columns"),
        (["key", "age"], &[key, None], "row \"b\" has no value to store"),
        (
            ["key", "age"],
            &[Some(Text("")), good[1]],
            "row 2 of those to save: the row key is empty",
        ),
        (["key", "age"], &[None, good[1]], "key column \"key\" is empty or null"),
        (["key", "key"], &good, "\"key\" is given twice"),
        (["key", "born"], &good, "unknown column \"born\""),
    ] {
        let error = refusal(&people, columns, second);
        assert!(error.contains(expected), "{error}");
    }
    let error = refusal(&open(&db, &[("rowKey", "a")]), ["key", "age"], &good);
    assert!(error.contains("all but one would be lost"), "{error}");
}

#[test]
fn a_bad_name_or_cell_is_named() {
    let (_folder, db) = database();
    let table = db.create_table("people", ["info"]).unwrap();
    let error = Source::open(&db, "jdbc", [("tableName", "people")]).unwrap_err();
    assert_eq!(error.to_string(), "unknown data source \"jdbc\"; they are: harrowdb, hbase");

    table.put(Put::new("a").set("info", "age", "old")).unwrap();
    let error = open(&db, &[]).rows().collect().unwrap_err().to_string();
    assert!(
        error.contains("table people, row a, column age: \"old\" is not a valid int"),
        "{error}"
    );
}

#[test]
fn the_rows_of_one_source_can_be_saved_to_another() {
    let (_folder, db) = database();
    let table = db.create_table("people", ["info"]).unwrap();
    table.put(Put::new("a").set("info", "name", "Ada").set("info", "age", "36")).unwrap();
    db.create_table("copy", ["d"]).unwrap();
    let options = [("tableName", "copy"), ("columns", "key, name, age int java")];
    let copy = Source::open(&db, "harrowdb", options).unwrap();

    let people = open(&db, &[]);
    let rows = people.rows().collect().unwrap();
    let values = rows.iter().map(SourceRow::values);
    copy.save(["key", "name", "age"], values, SaveMode::Append).unwrap();
    assert_eq!(shown(&copy), shown(&people));
}

#[test]
fn a_float_column_refuses_a_double_that_it_would_change() {
    let (_folder, db) = database();
    db.create_table("t", ["d"]).unwrap();
    for columns in ["key, v float", "key, v float java"] {
        let source =
            Source::open(&db, "hbase", [("tableName", "t"), ("columns", columns)]).unwrap();
        let save = |number| {
            source.save(["key", "v"], [[Some(Text("a")), Some(Float(number))]], SaveMode::Append)
        };
        for kept in [0.1, 0.100_000_001, f64::from(0.1f32), 16_777_216.0, f64::INFINITY, f64::NAN] {
            assert_eq!(save(kept).unwrap().rows_written, 1);
        }
        for changed in [16_777_217.0, 1e-60, 0.123_456_789_012] {
            let error = save(changed).unwrap_err().to_string();
            assert!(error.contains("would be changed to fit the float column \"v\""), "{error}");
        }
        let too_small = save(1e-300).unwrap_err().to_string();
        assert!(too_small.contains(": 1e-300 would be changed"), "{too_small}");
        let too_large = save(1e300).unwrap_err().to_string();
        assert!(too_large.contains("does not fit column \"v\""), "{too_large}");
    }
}

#[test]
fn a_source_does_not_outlive_the_tables_own_columns() {
    let (_folder, db) = database();
    let table = db.create_table("t", ["d"]).unwrap();
    let map_as = |column_type| {
        let id = Column::new("id", ColumnType::Text);
        let number = Column::new("n", column_type).in_cell("d", "n").with_encoding(Encoding::Java);
        let mapping = Mapping::new([id, number], [KeyPart::new("id", KeyEncoding::Plain)]);
        mapping.unwrap().save(&table).unwrap();
    };
    map_as(ColumnType::Int64);
    let source = Source::open(&db, "harrowdb", [("tableName", "t")]).unwrap();
    let save =
        |key| source.save(["id", "n"], [[Some(Text(key)), Some(Integer(7))]], SaveMode::Append);
    save("a").unwrap();
    let rows = source.rows();

    map_as(ColumnType::Float64);
    for error in [rows.count().unwrap_err(), save("b").unwrap_err()] {
        assert!(error.to_string().contains("column \"n\" of table t was altered"), "{error}");
    }
    assert!(table.get("b").unwrap().is_none());
}
