//! Runs the programs of `examples/`, with the main job drawn on the terminal.

use std::io::Write;
use std::sync::atomic::{AtomicU64, Ordering};
use std::time::Instant;

use anyhow::{Context, ensure};
use harrowdb::prelude::*;
use harrowdb::{RegionSize, StoreResult};
use indicatif::HumanCount;

use super::{interrupt, progress, regions};

#[expect(dead_code, reason = "the example has a main of its own")]
#[path = "../../examples/custom_dataset.rs"]
mod custom_dataset;
#[expect(dead_code, reason = "the example has a main of its own")]
#[path = "../../examples/device_tracks.rs"]
mod device_tracks;
#[expect(dead_code, reason = "the example has a main of its own")]
#[path = "../../examples/live_rewrite.rs"]
mod live_rewrite;
#[expect(dead_code, reason = "the example has a main of its own")]
#[path = "../../examples/rewrite_table.rs"]
mod rewrite_table;
#[expect(dead_code, reason = "the example has a main of its own")]
#[path = "../../examples/row_pairs.rs"]
mod row_pairs;
#[cfg(feature = "sql")]
#[expect(dead_code, reason = "the example has a main of its own")]
#[path = "../../examples/sql_source.rs"]
mod sql_source;

use rewrite_table::{device, normalise};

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
    live_rewrite::run(&db, out).map_err(unbox)?;
    writeln!(out, "\n2. Device tracks under a composite binary key")?;
    device_tracks::run(&db, out).map_err(unbox)?;
    writeln!(out, "\n3. A user-defined dataset")?;
    custom_dataset::run(out).map_err(unbox)?;
    writeln!(out, "\n4. Every pair of rows")?;
    row_pairs::run(&db, out).map_err(unbox)?;
    writeln!(out, "\n5. A table as a SQL data source")?;
    #[cfg(feature = "sql")]
    sql_source::run(&db, out).map_err(unbox)?;
    #[cfg(not(feature = "sql"))]
    writeln!(out, "{}", super::sql::NOT_BUILT)?;
    Ok(())
}

/// Keeps an I/O error recognisable, since a closed pipe is no failure.
fn unbox(error: Box<dyn std::error::Error + Send + Sync>) -> anyhow::Error {
    error
        .downcast::<std::io::Error>()
        .map_or_else(anyhow::Error::from_boxed, |error| (*error).into())
}

fn main_job(db: &Database, rows: u64, out: &mut dyn Write) -> anyhow::Result<()> {
    let table = db.create_table("devices", ["ks", "meta"])?;
    let report = parallelize(0..rows).map(with_bar("loading", rows)).map(device).save_to(&table)?;
    let (cells, seconds) = (HumanCount(report.cells_written), report.elapsed.as_secs_f64());
    writeln!(out, "loaded {} rows and {cells} cells in {seconds:.2} s", HumanCount(rows))?;

    let threads = harrowdb::rayon::current_num_threads();
    let regions = table.regions(RegionSize::ForThreads(threads))?;
    writeln!(out, "{} regions for {threads} threads:", regions.len())?;
    regions::draw(out, &regions, None)?;

    let report =
        (table.rows(Scan::all().family("ks")).map(with_bar("rewriting", rows - rows.div_ceil(10))))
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
    let (bar, seen) = (progress::bar(label, items), AtomicU64::new(0));
    move |item| {
        let seen = seen.fetch_add(1, Ordering::Relaxed);
        if seen % 4096 == 0 {
            bar.set_position(seen);
        }
        item
    }
}
