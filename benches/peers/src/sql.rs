//! Queries and updates on the flights table.

use std::path::Path;
use std::process::Command;

use crate::contest::{
    CHANGED, DUCKDB, Times, ask, change_one_row_in_20, finish, python, start_harrowdb, time_query,
    version_of,
};
use crate::results::{HARROWDB, Results};
use crate::table;
use crate::worker::Worker;

const KEY: &str = "md5(carrier)+i64(flight)+millis(time_hour)";
/// A query is short, so it can have more turns than other workloads.
const TURNS_PER_ROUND: u32 = 7;

const QUERIES: [(&str, &str); 8] = [
    ("aggregate", "SELECT carrier, count(*), sum(dep_delay) FROM flights GROUP BY carrier"),
    ("count", "SELECT count(*) FROM flights"),
    ("filter", "SELECT count(*), avg(arr_delay) FROM flights WHERE origin = 'JFK' AND month = 7"),
    ("routes", "SELECT origin, dest, count(*), avg(air_time) FROM flights GROUP BY origin, dest"),
    ("distinct", "SELECT carrier, count(DISTINCT tailnum) FROM flights GROUP BY carrier"),
    (
        "top_ten",
        "SELECT carrier, flight, dep_delay FROM flights WHERE dep_delay IS NOT NULL \
         ORDER BY dep_delay DESC LIMIT 10",
    ),
    (
        "join",
        "SELECT origin, count(*) FROM flights \
         JOIN (SELECT dest, avg(arr_delay) AS usual FROM flights GROUP BY dest) AS d USING (dest) \
         WHERE arr_delay > usual GROUP BY origin",
    ),
    (
        "window",
        "SELECT count(*), sum(distance) FROM (SELECT distance, \
         rank() OVER (PARTITION BY tailnum ORDER BY time_hour) AS place FROM flights) AS r \
         WHERE place = 1",
    ),
];

const UPDATES: [(&str, &str); 2] = [
    ("update_number", "UPDATE flights SET distance = distance + 1"),
    ("update_text", "UPDATE flights SET dest = reverse(dest)"),
];
const UPDATED: (&str, &str) = ("updated", "SELECT dest, sum(distance) FROM flights GROUP BY dest");

pub fn run(harrowdb: &Path, rounds: u32) -> anyhow::Result<String> {
    let folder = tempfile::tempdir()?;
    let path = |name| folder.path().join(name);
    let csv = path("flights.csv");
    extract_flights(&csv)?;

    let start_ours = |name| {
        let mut import = Command::new(harrowdb);
        import.arg("import").arg(path(name)).arg("flights").arg(&csv);
        finish(import.args(["--null", "NA", "--key", KEY]))?;
        start_harrowdb(name, harrowdb, &path(name))
    };
    let start_peer = |name| Worker::start(name, &mut python(name, [&csv, &path(name)]));
    let mut engines = [start_ours(HARROWDB)?, start_peer(DUCKDB)?, start_ours(CHANGED)?];
    let [_, duckdb, changed] = &mut engines;
    let duckdb_version = version_of(duckdb, "ltrim(version(), 'v')")?;
    change_one_row_in_20(changed, "flights", &["flight", "month", "day"])?;

    let turns = rounds * TURNS_PER_ROUND;
    let mut results = Results::default();
    for query in QUERIES {
        time_query(&mut results, &mut engines, query, turns)?;
    }
    let names = QUERIES.map(|(name, _)| name);
    let mut summary = Results::default();
    Times::of(&results, &names).record(&mut summary, "flights_mean")?;

    let [ours, mut duckdb, _] = engines;
    let mut with_sqlite = [ours, start_peer("SQLite")?];
    let sqlite_version = version_of(&mut with_sqlite[1], "sqlite_version()")?;
    time_query(&mut summary, &mut with_sqlite, QUERIES[0], turns)?;

    let [ours, _] = with_sqlite;
    ask(&mut duckdb, "ALTER TABLE flights ADD PRIMARY KEY (carrier, flight, time_hour)")?;
    let mut updaters = [ours, duckdb];
    for update in UPDATES {
        time_query(&mut summary, &mut updaters, update, turns)?;
    }
    time_query(&mut Results::default(), &mut updaters, UPDATED, 0)?;

    let mut text = format!("| query | {} |\n|---|--:|--:|--:|--:|\n", Times::HEADINGS);
    for name in names {
        text += &format!("| `{name}` | {} |\n", Times::of(&results, &[name]).cells());
    }
    text += &format!("| geometric mean | {} |\n\n", Times::of(&results, &names).cells());
    Ok(text + &table::markdown(&summary, &[], &format!("{duckdb_version} and {sqlite_version}")))
}

pub fn extract_flights(csv: &Path) -> anyhow::Result<()> {
    finish(&mut python("extract", [csv]))
}
