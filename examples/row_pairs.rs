//! Every pair of a table's rows, by a cartesian product.

use std::error::Error;
use std::io::{Write, stdout};

use harrowdb::StoreResult;
use harrowdb::prelude::*;

const FAMILY: &str = "baseINFO";
const COLUMNS: [&str; 3] = ["age", "gender", "telphone_number"];

/// `(name, (age, gender, number))`
type User = (String, (u32, u8, u64));

fn user(row: Row) -> StoreResult<User> {
    let [age, gender, number] = COLUMNS.map(|column| row.require(FAMILY, column));
    let name = String::from_utf8_lossy(row.key()).into_owned();
    Ok((name, (age?.parse()?, gender?.parse()?, number?.parse()?)))
}

/// The table's rows as users. A value that does not parse fails the job with its row and column.
pub fn users(table: &Table) -> impl Dataset<Item = User> + use<> {
    let scan = COLUMNS.iter().fold(Scan::all(), |scan, column| scan.column(FAMILY, column));
    table.rows(scan).try_map(user)
}

/// Fills the table, and prints its users and their pairs.
pub fn run(db: &Database, out: &mut dyn Write) -> Result<(), Box<dyn Error + Send + Sync>> {
    let table = db.create_table("VIPUSER", [FAMILY])?;
    parallelize([("Andy", ["21", "0", "110110110"]), ("Tom", ["18", "1", "120120120"])])
        .map(|(name, values)| (name, [(FAMILY, COLUMNS.into_iter().zip(values))]))
        .save_to(&table)?;

    let users = users(&table);
    for (name, details) in users.collect()? {
        writeln!(out, "({name}, {details:?})")?;
    }
    for (left, right) in (&users).cartesian(&users).filter(|(a, b)| a.0 < b.0).collect()? {
        writeln!(out, "pair: {} with {}", left.0, right.0)?;
    }
    Ok(())
}

fn main() -> Result<(), Box<dyn Error + Send + Sync>> {
    let folder = tempfile::tempdir()?;
    run(&Database::open(&folder)?, &mut stdout())
}
