//! An aggregate on the flights table. Each engine is a process that reads SQL and writes CSV.

use std::ffi::OsStr;
use std::path::Path;
use std::process::{Command, Stdio};

use anyhow::{Context, ensure};

use crate::results::{HARROWDB, Results};
use crate::table;
use crate::worker::Worker;

const SCRIPT: &str = concat!(env!("CARGO_MANIFEST_DIR"), "/sql_peers.py");
const KEY: &str = "md5(carrier)+i64(flight)+millis(time_hour)";
const QUERY: &str = "SELECT carrier, count(*) AS flights, sum(dep_delay) AS delay \
                     FROM flights GROUP BY carrier ORDER BY carrier";
const WARM_UPS: u32 = 3;
/// A query is short, so it can have more turns than other workloads.
const TURNS_PER_ROUND: u32 = 7;

pub fn check_command(harrowdb: &Path) -> anyhow::Result<()> {
    let folder = tempfile::tempdir()?;
    let mut trial = Command::new(harrowdb);
    trial.arg("sql").arg(folder.path()).arg("CREATE TABLE t (id INT PRIMARY KEY)");
    finish(&mut trial).context(
        "the section `sql` needs the harrowdb command with SQL: run `make install`, \
         and have it on PATH or name it in HARROWDB",
    )
}

pub fn run(harrowdb: &Path, rounds: u32) -> anyhow::Result<String> {
    let folder = tempfile::tempdir()?;
    let path = |name| folder.path().join(name);
    let csv = path("flights.csv");
    extract_flights(&csv)?;

    let mut import = Command::new(harrowdb);
    import.arg("import").arg(path(HARROWDB)).arg("flights").arg(&csv);
    finish(import.args(["--null", "NA", "--key", KEY]))?;
    let mut ours = Command::new(harrowdb);
    ours.args(["sql", "--format", "csv"]).arg(path(HARROWDB));
    let mut engines = vec![Worker::start(HARROWDB, &mut ours)?];

    let mut versions = Vec::new();
    for (name, version) in [("DuckDB", "ltrim(version(), 'v')"), ("SQLite", "sqlite_version()")] {
        let mut peer = Worker::start(name, &mut python(name, [&csv, &path(name)]))?;
        let (column, _) = query(&mut peer, &format!(r#"SELECT {version} AS "{name}""#))?;
        versions.push(column.replace('\n', " "));
        engines.push(peer);
    }

    let mut results = Results::default();
    for turn in 0..WARM_UPS + rounds * TURNS_PER_ROUND {
        for engine in &mut engines {
            let answer = query(engine, QUERY)?;
            if turn >= WARM_UPS {
                results.record("aggregate", engine.name, answer)?;
            }
        }
    }
    Ok(table::markdown(&results, &[], &versions.join(" and ")))
}

pub fn extract_flights(csv: &Path) -> anyhow::Result<()> {
    finish(&mut python("extract", [csv]))
}

/// The second statement gives only a header, which ends the answer.
fn query(engine: &mut Worker, sql: &str) -> anyhow::Result<(String, f64)> {
    engine.ask(&format!("{sql};\nSELECT 1 AS \"end\" LIMIT 0;"))
}

fn python(action: &str, paths: impl IntoIterator<Item: AsRef<OsStr>>) -> Command {
    let mut python = Command::new("python3");
    python.args([SCRIPT, action]).args(paths);
    python
}

pub fn finish(command: &mut Command) -> anyhow::Result<()> {
    let program = command.get_program().display().to_string();
    let status = command.stdout(Stdio::null()).status();
    ensure!(
        status.with_context(|| format!("cannot start {program}"))?.success(),
        "{program} failed"
    );
    Ok(())
}
