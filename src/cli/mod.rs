mod backup;
mod bench;
mod cells_format;
mod check;
mod demo;
mod export;
mod import;
mod info;
mod interrupt;
mod output;
mod pending_file;
mod regions;
mod shell;
mod size;
mod sql;
mod staged;

use std::io::{self, Write};
use std::process::ExitCode;

use clap::Parser;

/// An embedded wide-column store with parallel compute built in.
#[derive(Parser)]
#[command(name = "harrowdb", version)]
enum Command {
    /// Run the main job and four smaller ones in a temporary folder
    #[command(after_help = "Example:\n  harrowdb demo --rows 200000")]
    Demo(demo::Args),

    /// Run HBase shell commands, at a prompt or from a script
    #[command(after_help = "Examples:\n  harrowdb shell db\n  harrowdb shell db -n setup.hbase")]
    Shell(shell::Args),

    /// Run SQL: one query, a script on standard input, or at a prompt
    #[command(
        after_help = "Examples:\n  harrowdb sql db 'SELECT origin, count(*) FROM flights GROUP BY origin'\n  \
        harrowdb sql db 'UPDATE flights SET dep_delay = 0 WHERE dep_delay < 0'"
    )]
    Sql(sql::Args),

    /// Load a CSV, JSON, Parquet or cells file into a table, creating what is missing
    #[command(
        after_help = "Example:\n  harrowdb import db flights flights.csv --null NA \\\n    --key 'md5(carrier)+i64(flight)+millis(time_hour)'"
    )]
    Import(import::Args),

    /// Write a table as CSV, JSON Lines, Parquet or lossless cells
    #[command(
        after_help = "Examples:\n  harrowdb export db flights --limit 10\n  harrowdb export db flights -o flights.cells.gz"
    )]
    Export(export::Args),

    /// Show the row ranges that a parallel job would scan
    #[command(after_help = "Example:\n  harrowdb regions db flights --size 1MiB --count")]
    Regions(regions::Args),

    /// Describe a database: tables, families, sizes, regions and snapshots
    #[command(after_help = "Example:\n  harrowdb info db --format json")]
    Info(info::Args),

    /// Read a whole database and name whatever is damaged
    #[command(after_help = "Example:\n  harrowdb check db")]
    Check(check::Args),

    /// Copy a database to a new folder
    #[command(after_help = "Example:\n  harrowdb backup db /mnt/backups/monday")]
    Backup(backup::Args),

    /// List the writes that Spark jobs have staged, or apply or discard one
    #[command(
        after_help = "Examples:\n  harrowdb staged db\n  harrowdb staged db --apply 20260301T120000-5f3a9c21"
    )]
    Staged(staged::Args),

    /// Time standard workloads in a temporary folder
    #[command(after_help = "Example:\n  harrowdb bench --only scan,rewrite --format json")]
    Bench(bench::Args),
}

pub fn main() -> ExitCode {
    let out = &mut io::stdout();
    let result = match Command::parse() {
        Command::Demo(args) => demo::run(&args, out),
        Command::Shell(args) => match shell::run(&args, out) {
            Ok(status) => return status,
            Err(error) => Err(error),
        },
        Command::Sql(args) => sql::run(&args, out),
        Command::Import(args) => import::run(&args, out),
        Command::Export(args) => export::run(&args, out),
        Command::Regions(args) => regions::run(&args, out),
        Command::Info(args) => info::run(&args, out),
        Command::Check(args) => check::run(&args, out),
        Command::Backup(args) => backup::run(&args, out),
        Command::Staged(args) => staged::run(&args, out),
        Command::Bench(args) => bench::run(&args, out),
    };
    match result {
        Err(error) if !output::is_closed_pipe(&error) => {
            // Standard error may be closed too, and then there is nobody to tell.
            let _ = writeln!(io::stderr(), "error: {}", output::one_line(&format!("{error:#}")));
            ExitCode::FAILURE
        }
        _ => ExitCode::SUCCESS,
    }
}
