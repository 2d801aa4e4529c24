//! Times queries on engines that are processes: each reads SQL, and writes CSV.

use std::ffi::OsStr;
use std::path::Path;
use std::process::{Command, Stdio};

use anyhow::{Context, ensure};

use crate::answers::check_same;
use crate::results::{HARROWDB, Results};
use crate::table::{duration, rounded};
use crate::worker::Worker;

pub const DUCKDB: &str = "DuckDB";
/// harrowdb, with one row in 20 written again and not folded.
pub const CHANGED: &str = "changed";

const SCRIPT: &str = concat!(env!("CARGO_MANIFEST_DIR"), "/sql_peers.py");

pub fn check_command(harrowdb: &Path) -> anyhow::Result<()> {
    let folder = tempfile::tempdir()?;
    let mut trial = Command::new(harrowdb);
    trial.arg("sql").arg(folder.path()).arg("CREATE TABLE t (id INT PRIMARY KEY)");
    finish(&mut trial).context(
        "the sections `sql` and `tpch` need the harrowdb command with SQL: run `make install`, \
         and have it on PATH or name it in HARROWDB",
    )
}

/// DuckDB may take most of the machine's memory, so harrowdb too has room for any of the tables.
pub fn start_harrowdb(
    name: &'static str,
    harrowdb: &Path,
    database: &Path,
) -> anyhow::Result<Worker> {
    let mut command = Command::new(harrowdb);
    command.args(["sql", "--format", "csv", "--cache", "4GiB", "--memory", "4GiB"]).arg(database);
    command.args((name == CHANGED).then_some("--without-folds"));
    Worker::start(name, &mut command)
}

/// Writes the rows of a table again whose `integers` add up to a multiple of 20.
pub fn change_one_row_in_20(
    engine: &mut Worker,
    table: &str,
    integers: &[&str],
) -> anyhow::Result<()> {
    let sum = integers.join(" + ");
    ask(engine, &format!("INSERT INTO {table} SELECT * FROM {table} WHERE ({sum}) % 20 = 0"))
        .map(drop)
}

/// The engines take turns at a query. The first turn is not timed.
pub fn time_query(
    results: &mut Results,
    engines: &mut [Worker],
    (name, sql): (&str, &str),
    turns: u32,
) -> anyhow::Result<()> {
    for turn in 0..=turns {
        let mut first_answer = None;
        for engine in &mut *engines {
            let (answer, seconds) = ask(engine, sql)?;
            check_same(first_answer.get_or_insert_with(|| answer.clone()), &answer)
                .with_context(|| format!("{name}: {} has another answer", engine.name))?;
            if turn > 0 {
                results.record(name, engine.name, ("the same", seconds))?;
            }
        }
    }
    Ok(())
}

/// The medians of one query, or the geometric means of several.
#[derive(Clone, Copy)]
pub struct Times {
    pub ours: f64,
    pub duckdb: f64,
    pub changed: f64,
}

impl Times {
    pub const HEADINGS: &str = "harrowdb | DuckDB | over DuckDB | changed, over not";

    pub fn of(results: &Results, queries: &[&str]) -> Self {
        let mean = |engine| {
            let logs = queries.iter().map(|query| results.median(query, engine).ln());
            (logs.sum::<f64>() / queries.len() as f64).exp()
        };
        Self { ours: mean(HARROWDB), duckdb: mean(DUCKDB), changed: mean(CHANGED) }
    }

    pub fn cells(self) -> String {
        let Self { ours, duckdb, changed } = self;
        [duration(ours), duration(duckdb), rounded(ours / duckdb), rounded(changed / ours)]
            .join(" | ")
    }

    /// Adds the means as a workload of their own.
    pub fn record(self, summary: &mut Results, workload: &str) -> anyhow::Result<()> {
        summary.record(workload, HARROWDB, ("the same", self.ours))?;
        summary.record(workload, DUCKDB, ("the same", self.duckdb))
    }
}

/// A peer's name and version.
pub fn version_of(peer: &mut Worker, expression: &str) -> anyhow::Result<String> {
    let (column, _) = ask(peer, &format!(r#"SELECT {expression} AS "{}""#, peer.name))?;
    Ok(column.replace('\n', " "))
}

/// The second statement gives only a header, which ends the answer.
pub fn ask(engine: &mut Worker, sql: &str) -> anyhow::Result<(String, f64)> {
    engine.ask(&format!("{sql};\nSELECT 1 AS \"end\" LIMIT 0;"))
}

pub fn python(action: &str, paths: impl IntoIterator<Item: AsRef<OsStr>>) -> Command {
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
