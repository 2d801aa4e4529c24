//! Runs the programs of `examples/`, with the main job drawn on the terminal.

use std::error::Error;
use std::io::Write;
use std::sync::atomic::{AtomicU64, Ordering};
use std::time::Instant;

use anyhow::{Context, anyhow, ensure};
use harrowdb::prelude::*;
use harrowdb::{RegionSize, StoreResult};
use indicatif::HumanCount;

use super::{interrupt, progress, regions};

/// Takes the place of `println!` in the examples, which would panic at a closed pipe. The demo's own
/// next line meets that pipe too, and ends it.
macro_rules! println {
    ($($text:tt)*) => {{
        use std::io::Write;
        let _ = writeln!(std::io::stdout(), $($text)*);
    }};
}

#[path = "../../examples/custom_dataset.rs"]
mod custom_dataset;
#[path = "../../examples/data_source.rs"]
mod data_source;
#[path = "../../examples/device_tracks.rs"]
mod device_tracks;
#[path = "../../examples/live_rewrite.rs"]
mod live_rewrite;
#[expect(dead_code, reason = "the demo runs this job itself, with progress bars")]
#[path = "../../examples/rewrite_table.rs"]
mod rewrite_table;
#[path = "../../examples/row_pairs.rs"]
mod row_pairs;

use rewrite_table::{device, normalise};

const WHAT_NEXT: &str = "\
Next, write a job of your own: docs/tutorial.md starts from an empty crate.
For the command with SQL, run `make install`, and then try `harrowdb shell db`.
To query a file of yours: `harrowdb import db t FILE.csv`, then `harrowdb sql db`.";

#[derive(clap::Args)]
pub struct Args {
    /// How many rows the table has
    #[arg(long, value_name = "N", default_value_t = 1_000_000, value_parser = clap::value_parser!(u64).range(1..=1 << 40))]
    rows: u64,
}

/// Ctrl-C cancels the jobs, so that the temporary folder is removed.
pub fn run(args: &Args, out: &mut dyn Write) -> anyhow::Result<()> {
    interrupt::catch()?;
    let context = harrowdb::Context::builder().cancel_token(interrupt::cancel_token()).build()?;
    context.install(|| run_examples(args, out))
}

fn run_examples(args: &Args, out: &mut dyn Write) -> anyhow::Result<()> {
    let folder = tempfile::tempdir().context("cannot make a temporary folder")?;
    let db = Database::open(&folder)?;
    writeln!(out, "1. Rewrite a whole table")?;
    main_job(&db, args.rows, out)?;
    writeln!(out, "\nThe same job beside live writers, all or nothing")?;
    run_example(live_rewrite::main)?;
    writeln!(out, "\n2. Device tracks under a composite binary key")?;
    run_example(device_tracks::main)?;
    writeln!(out, "\n3. A user-defined dataset")?;
    run_example(custom_dataset::main)?;
    writeln!(out, "\n4. Every pair of rows")?;
    run_example(row_pairs::main)?;
    writeln!(out, "\n5. A table as a data source")?;
    run_example(data_source::main)?;
    writeln!(out, "\n{WHAT_NEXT}")?;
    Ok(())
}

fn run_example(main: fn() -> Result<(), Box<dyn Error>>) -> anyhow::Result<()> {
    main().map_err(|error| anyhow!("{error}"))
}

fn main_job(db: &Database, rows: u64, out: &mut dyn Write) -> anyhow::Result<()> {
    let table = db.create_table("devices", ["ks", "meta"])?;
    let report = parallelize(0..rows).map(with_bar("loading", rows)).map(device).save_to(&table)?;
    let cells = HumanCount(report.cells_written);
    let seconds = report.elapsed.as_secs_f64();
    writeln!(out, "loaded {} rows and {cells} cells in {seconds:.2} s", HumanCount(rows))?;

    let threads = harrowdb::rayon::current_num_threads();
    let regions = table.regions(RegionSize::ForThreads(threads))?;
    writeln!(out, "{} regions for {threads} threads:", regions.len())?;
    regions::draw(out, &regions, None)?;

    let rows_with_readings = rows - rows.div_ceil(10);
    let report = table
        .rows(Scan::all().family("ks"))
        .map(with_bar("rewriting", rows_with_readings))
        .map(|row| row.map_values(normalise))
        .save_to(&table)?;
    writeln!(out, "rewrite: {report}")?;

    let start = Instant::now();
    let checked =
        table.rows(Scan::all()).map(with_bar("verifying", rows)).try_map(|row| is_rewritten(&row));
    let (found, right) = checked
        .map(|is_right| (1, u64::from(is_right)))
        .reduce(|a, b| (a.0 + b.0, a.1 + b.1))?
        .unwrap_or((0, 0));
    ensure!(
        (found, right) == (rows, rows),
        "of {rows} rows, {found} were read back and {right} were right"
    );
    let seconds = start.elapsed().as_secs_f64();
    writeln!(
        out,
        "verified {} rows in {seconds:.2} s: each ks cell rewritten once, meta untouched",
        HumanCount(right)
    )?;
    Ok(())
}

fn is_rewritten(row: &Row) -> StoreResult<bool> {
    let number: u64 = row.require("meta", "number")?.parse()?;
    let has = |(sensor, value): (String, String)| {
        row.value("ks", sensor) == Some(&normalise(value.as_bytes()))
    };
    let readings = || rewrite_table::readings(number);
    Ok(row.key() == rewrite_table::key(number).as_ref()
        && row.len() == readings().len() + 1
        && readings().all(has))
}

/// Passes items through, and moves a progress bar as they go by.
fn with_bar<T>(label: &'static str, items: u64) -> impl Fn(T) -> T + Sync {
    let bar = progress::bar(label, items);
    let seen = AtomicU64::new(0);
    move |item| {
        let seen = seen.fetch_add(1, Ordering::Relaxed);
        if seen.is_multiple_of(4096) {
            bar.set_position(seen);
        }
        item
    }
}
