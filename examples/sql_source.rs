//! A table as a SQL data source, read and written by options.

use std::error::Error;
use std::io::{Write, stdout};

use harrowdb::prelude::*;
use harrowdb::sql::datafusion::prelude::{DataFrame, col};
use harrowdb::sql::{self, SaveMode, Session};

type AnyError = Box<dyn Error + Send + Sync>;

const TABLE: [(&str, &str); 2] = [("tableName", "test_tb1"), ("family", "cf1")];

async fn people(session: &Session) -> Result<DataFrame, AnyError> {
    let options = TABLE.into_iter().chain([("columns", "key,name,age")]);
    Ok(sql::read(session.context(), "hbase", options).await?.sort_by(vec![col("key")])?)
}

/// Fills the table, and prints it before and after one cell is saved from a data frame.
pub fn run(db: &Database, out: &mut dyn Write) -> Result<(), AnyError> {
    let table = db.create_table("test_tb1", ["cf1"])?;
    table.put(Put::new("1").set("cf1", "name", "zhangsan").set("cf1", "age", "25"))?;
    table.put(Put::new("2").set("cf1", "name", "lisi"))?;

    tokio::runtime::Runtime::new()?.block_on(async {
        let session = Session::new(db.clone())?;
        writeln!(out, "{}", people(&session).await?.to_string().await?)?;

        let age = session.sql("SELECT 30 AS age").await?;
        let options = TABLE.into_iter().chain([("columns", "age"), ("rowKey", "2")]);
        sql::write(age, "hbase", options, SaveMode::Overwrite).await?;
        Ok(writeln!(out, "{}", people(&session).await?.to_string().await?)?)
    })
}

fn main() -> Result<(), AnyError> {
    let folder = tempfile::tempdir()?;
    run(&Database::open(&folder)?, &mut stdout())
}
