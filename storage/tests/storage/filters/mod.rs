//! Filters, typed and parsed.

mod each;
mod language;
mod operators;
mod shortcuts;

use harrowdb_storage::{Family, Filter, Put, Scan, Table};

use crate::support::{Fixture, rows};

/// Four trees. `ash` has been measured twice, and `elm` never.
fn orchard() -> (Fixture, Table) {
    let (fixture, table) = Fixture::with_table(["m", "s"].map(|f| Family::new(f).with_versions(3)));
    let cells = [
        ("ash", "m", "girth", 1, "7"),
        ("ash", "m", "girth", 2, "9"),
        ("ash", "s", "plot", 2, "North"),
        ("aspen", "m", "girth", 1, "12"),
        ("aspen", "m", "height", 2, "30"),
        ("aspen", "s", "plot", 1, "South"),
        ("elm", "s", "plot", 3, "North"),
        ("oak", "m", "girth", 3, "7"),
        ("oak", "s", "planter", 3, "O'Day"),
    ];
    let puts = cells.map(|(row, f, q, time, value)| Put::new(row).set_at(f, q, time, value));
    table.write(puts).unwrap();
    (fixture, table)
}

fn filtered(text: &str) -> Scan {
    Scan::all().filter(Filter::parse(text).unwrap())
}

/// The rows of a scan, as `row[qualifier=value ...]`.
fn brief(table: &Table, scan: Scan) -> String {
    let rows = rows(table, scan).into_iter().map(|row| {
        let cells = row.cells().map(|cell| {
            format!("{}={}", cell.qualifier().escape_ascii(), cell.value().escape_ascii())
        });
        format!("{}[{}]", row.key().escape_ascii(), Vec::from_iter(cells).join(" "))
    });
    Vec::from_iter(rows).join(" ")
}

const ASH: &str = "ash[girth=9 plot=North]";
const ASPEN: &str = "aspen[girth=12 height=30 plot=South]";
const ELM: &str = "elm[plot=North]";
const OAK: &str = r"oak[girth=7 planter=O\'Day]";
