//! A file into a new database, under a primary key: flights as CSV, and TPC-H's lineitem as Parquet.

use std::path::Path;
use std::process::Command;

use anyhow::{Context, ensure};

use crate::contest::{DUCKDB, finish};
use crate::results::{HARROWDB, Results, timed};
use crate::sql::extract_flights;
use crate::table;
use crate::tpch::tables;
use crate::worker::Worker;

const SCRIPT: &str = concat!(env!("CARGO_MANIFEST_DIR"), "/import_peers.py");
const LINEITEM_SCALE: f64 = 0.2;

struct Workload {
    name: &'static str,
    file: &'static str,
    flags: &'static [&'static str],
    primary_key: &'static str,
    /// Both engines must give the same sum of it.
    checked_column: &'static str,
}

const FLIGHTS: Workload = Workload {
    name: "flights_csv",
    file: "flights.csv",
    flags: &["--null", "NA", "--key", "carrier+i64(flight)+millis(time_hour)"],
    primary_key: "carrier, flight, time_hour",
    checked_column: "distance",
};

const LINEITEM: Workload = Workload {
    name: "lineitem_parquet",
    file: "lineitem.parquet",
    flags: &["--key", "i64(l_orderkey)+i64(l_linenumber)"],
    primary_key: "l_orderkey, l_linenumber",
    checked_column: "l_partkey",
};

pub fn run(harrowdb: &Path, rounds: u32) -> anyhow::Result<String> {
    let folder = tempfile::tempdir()?;
    extract_flights(&folder.path().join(FLIGHTS.file))?;
    tables::LINEITEM.write_parquet(LINEITEM_SCALE, &folder.path().join(LINEITEM.file))?;

    let mut duckdb = Worker::start(DUCKDB, Command::new("python3").args([SCRIPT, "serve"]))?;
    let mut results = Results::default();
    for workload in [FLIGHTS, LINEITEM] {
        let file = folder.path().join(workload.file);
        for _ in 0..rounds {
            let databases = tempfile::tempdir()?;
            let ours = workload.by_harrowdb(harrowdb, &file, &databases.path().join(HARROWDB))?;
            results.record(workload.name, HARROWDB, ours)?;

            let database = databases.path().join(DUCKDB).display().to_string();
            let load =
                ["load", &file.display().to_string(), &database, workload.primary_key].join("\t");
            let (version, seconds) = duckdb.ask(&load)?;
            let (answer, _) =
                duckdb.ask(&["sum", &database, workload.checked_column].join("\t"))?;
            results.record(workload.name, DUCKDB, (answer, seconds))?;
            results.note_version(DUCKDB, Some(version));
        }
    }
    Ok(table::markdown(&results, &[], &results.versions()))
}

impl Workload {
    /// The rows and the sum, and the seconds from the command's start to its end.
    fn by_harrowdb(
        &self,
        harrowdb: &Path,
        file: &Path,
        database: &Path,
    ) -> anyhow::Result<(String, f64)> {
        let mut import = Command::new(harrowdb);
        import.arg("import").arg(database).arg("t").arg(file).args(self.flags);
        let ((), seconds) = timed(|| finish(&mut import)).context(
            "the section `import` needs the harrowdb command with Parquet: run `make install`, \
             and have it on PATH or name it in HARROWDB",
        )?;

        let mut export = Command::new(harrowdb);
        let exported = export
            .arg("export")
            .arg(database)
            .args(["t", "--columns", self.checked_column])
            .output()?;
        ensure!(exported.status.success(), "the export failed");
        let lines = String::from_utf8(exported.stdout)?;
        let values: Vec<i64> = lines.lines().skip(1).map(str::parse).collect::<Result<_, _>>()?;
        Ok((format!("{} {}", values.len(), values.iter().sum::<i64>()), seconds))
    }
}
