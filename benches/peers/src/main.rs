//! Times harrowdb beside other engines, and writes the tables and the chart for the docs.

mod answers;
mod chart;
mod compute;
mod contest;
mod import;
mod page;
mod results;
mod sql;
mod store;
mod table;
mod tpch;
mod worker;

// `harrowdb bench` and the floors have the same workloads, and use more of these files.
#[allow(dead_code)]
#[path = "../../../src/cli/bench/jobs.rs"]
mod jobs;
#[allow(dead_code)]
#[path = "../../common/shape.rs"]
mod shape;
#[allow(dead_code)]
#[path = "../../../src/cli/bench/standard.rs"]
mod standard;

use std::fs;
use std::path::PathBuf;

use anyhow::Context;
use clap::{Parser, ValueEnum, value_parser};

use page::Page;

const STANDARD_ROWS: u64 = 1_000_000;

/// Times harrowdb beside other engines, and writes the tables and the chart for the docs
#[derive(Parser)]
#[command(bin_name = "benches/peers/run")]
struct Args {
    /// The sections to run [default: all]
    #[arg(value_delimiter = ',')]
    sections: Vec<Section>,
    /// Make a trial that leaves the docs alone, with so many rows in the standard table
    #[arg(long, value_parser = value_parser!(u64).range(1..=100_000_000))]
    rows: Option<u64>,
    /// How many turns each engine takes [default: 3, or 1 in a trial]
    #[arg(long, value_parser = value_parser!(u32).range(1..=100))]
    rounds: Option<u32>,
    /// The folder with performance.md and peers.svg
    #[arg(long, default_value = concat!(env!("CARGO_MANIFEST_DIR"), "/../../docs"))]
    docs: PathBuf,
    /// A harrowdb command that has SQL and Parquet
    #[arg(long, env = "HARROWDB", default_value = "harrowdb")]
    harrowdb: PathBuf,
}

#[derive(Clone, Copy, PartialEq, ValueEnum)]
enum Section {
    /// The standard table, beside pigeonhole, SQLite and DuckDB
    Store,
    /// Qualifiers that never repeat, wide rows and large values, beside the same stores
    Shapes,
    /// The five jobs, beside Spark
    Compute,
    /// Queries and updates on flights, beside DuckDB and SQLite
    Sql,
    /// TPC-H at two scales, or in a trial at the smaller, beside DuckDB
    Tpch,
    /// Flights as CSV and lineitem as Parquet, beside DuckDB
    Import,
}

impl Section {
    fn marker(self) -> &'static str {
        match self {
            Self::Store => "peers:store",
            Self::Shapes => "peers:shapes",
            Self::Compute => "peers:compute",
            Self::Sql => "peers:sql",
            Self::Tpch => "peers:tpch",
            Self::Import => "peers:import",
        }
    }

    fn title(self) -> &'static str {
        match self {
            Self::Store => "Store",
            Self::Shapes => "Other shapes",
            Self::Compute => "Compute",
            Self::Sql => "SQL",
            Self::Tpch => "TPC-H",
            Self::Import => "Import",
        }
    }
}

fn main() -> anyhow::Result<()> {
    let args = Args::parse();
    let is_trial = args.rows.is_some();
    let rows = args.rows.unwrap_or(STANDARD_ROWS);
    let rounds = args.rounds.unwrap_or(if is_trial { 1 } else { 3 });
    let scales = if is_trial { &tpch::SCALES[..1] } else { &tpch::SCALES };
    let mut sections = Section::value_variants().to_vec();
    sections.retain(|section| args.sections.is_empty() || args.sections.contains(section));

    // What is missing must show before the minutes of measuring.
    let page = Page::at(args.docs.join("performance.md"));
    if !is_trial {
        charted_tables(&page)?;
    }
    if sections.contains(&Section::Sql) || sections.contains(&Section::Tpch) {
        contest::check_command(&args.harrowdb)?;
    }

    for section in sections {
        let markdown = match section {
            Section::Store => store::workloads::run(rows, rounds),
            Section::Shapes => store::shapes::run(rows, rounds),
            Section::Compute => compute::run(rounds),
            Section::Sql => sql::run(&args.harrowdb, rounds),
            Section::Tpch => tpch::run(&args.harrowdb, scales, rounds),
            Section::Import => import::run(&args.harrowdb, rounds),
        }?;
        println!("\n{markdown}");
        if !is_trial {
            page.replace(section.marker(), &markdown)?;
            let file = args.docs.join("peers.svg");
            fs::write(&file, chart::svg(&charted_tables(&page)?))
                .with_context(|| format!("cannot write {}", file.display()))?;
        }
    }
    Ok(())
}

/// The chart is drawn from the page, so it also has the sections that earlier runs wrote.
fn charted_tables(page: &Page) -> anyhow::Result<Vec<(&'static str, Vec<table::Ratio>)>> {
    let read =
        |section: &Section| Ok((section.title(), table::ratios(&page.section(section.marker())?)));
    Section::value_variants().iter().map(read).collect()
}
