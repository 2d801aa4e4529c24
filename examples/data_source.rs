//! A table as a data source, opened by name and options. `sql_source.rs` does the same in SQL.

use std::error::Error;

use harrowdb::mapping::Value;
use harrowdb::prelude::*;
use harrowdb::source::{SaveMode, Source};

const TABLE: [(&str, &str); 2] = [("tableName", "test_tb1"), ("family", "cf1")];

fn print_rows(source: &Source) -> Result<(), Box<dyn Error>> {
    for row in source.rows().collect()? {
        // A column with no type is text.
        let texts = row.values().map(|value| match value {
            Some(Value::Text(text)) => text,
            _ => "NULL",
        });
        println!("({})", Vec::from_iter(texts).join(", "));
    }
    Ok(())
}

/// Fills the table, and prints it before and after one cell is saved.
pub fn main() -> Result<(), Box<dyn Error>> {
    let folder = tempfile::tempdir()?;
    let db = Database::open(&folder)?;
    let table = db.create_table("test_tb1", ["cf1"])?;
    table.put(Put::new("1").set("cf1", "name", "zhangsan").set("cf1", "age", "25"))?;
    table.put(Put::new("2").set("cf1", "name", "lisi"))?;

    let options = TABLE.into_iter().chain([("columns", "key,name,age")]);
    let people = Source::open(&db, "hbase", options)?;
    print_rows(&people)?;

    let options = TABLE.into_iter().chain([("columns", "age"), ("rowKey", "2")]);
    let age_of_lisi = Source::open(&db, "hbase", options)?;
    age_of_lisi.save(["age"], [[Some(Value::Text("30"))]], SaveMode::Overwrite)?;
    println!("after saving age 30 to row 2:");
    print_rows(&people)
}
