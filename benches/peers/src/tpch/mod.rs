//! The 22 queries of TPC-H, beside DuckDB. These are no audited TPC-H results.

mod queries;
pub mod tables;

use std::path::Path;
use std::process::Command;

use crate::contest::{
    CHANGED, DUCKDB, Times, change_one_row_in_20, finish, python, start_harrowdb, time_query,
    version_of,
};
use crate::results::{HARROWDB, Results};
use crate::table;
use crate::worker::Worker;
use tables::TABLES;

pub const SCALES: [f64; 2] = [0.2, 2.0];

pub fn run(harrowdb: &Path, scales: &[f64], rounds: u32) -> anyhow::Result<String> {
    let names = Vec::from_iter((1..=queries::COUNT).map(|number| format!("Q{number}")));
    let names = Vec::from_iter(names.iter().map(String::as_str));
    let mut summary = Results::default();
    let mut text = String::new();
    for &scale in scales {
        let results = at_scale(harrowdb, scale, &names, rounds, &mut summary)?;
        text += &format!("| scale {scale} | {} |\n|---|--:|--:|--:|--:|\n", Times::HEADINGS);
        for name in &names {
            text += &format!("| {name} | {} |\n", Times::of(&results, &[name]).cells());
        }
        let means = Times::of(&results, &names);
        text += &format!("| geometric mean | {} |\n\n", means.cells());
        means.record(&mut summary, &format!("tpch_{scale}_mean"))?;
    }
    Ok(text + &table::markdown(&summary, &[], &summary.versions()))
}

fn at_scale(
    harrowdb: &Path,
    scale: f64,
    names: &[&str],
    rounds: u32,
    summary: &mut Results,
) -> anyhow::Result<Results> {
    let folder = tempfile::tempdir()?;
    let folder = folder.path();
    for table in &TABLES {
        table.write_parquet(scale, &table.file_in(folder))?;
    }
    let start_ours = |name| {
        for table in &TABLES {
            let mut import = Command::new(harrowdb);
            import.arg("import").arg(folder.join(name)).arg(table.name).arg(table.file_in(folder));
            finish(import.args(["--key", &table.key_spec()]))?;
        }
        start_harrowdb(name, harrowdb, &folder.join(name))
    };
    let ours = start_ours(HARROWDB)?;
    let mut changed = start_ours(CHANGED)?;
    for table in &TABLES {
        change_one_row_in_20(&mut changed, table.name, table.key)?;
    }
    let mut duckdb = Worker::start(DUCKDB, &mut python("tpch", [folder, &folder.join(DUCKDB)]))?;
    let version = version_of(&mut duckdb, "ltrim(version(), 'v')")?;
    summary.note_version(DUCKDB, version.split(' ').next_back().map(str::to_owned));

    let mut engines = [ours, duckdb, changed];
    let mut results = Results::default();
    for (number, name) in (1..).zip(names) {
        time_query(&mut results, &mut engines, (name, &queries::text(number, scale)), rounds)?;
    }
    Ok(results)
}
