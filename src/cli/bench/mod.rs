mod compute;
mod jobs;
mod standard;
mod stopwatch;
mod store;

use std::io::Write;

use clap::ValueEnum;
use harrowdb::Context;

use super::interrupt;
use super::output::{self, Format};
use super::size;

#[derive(clap::Args)]
pub struct Args {
    /// How many rows the standard table has, and the workloads that test memory
    #[arg(long, value_name = "N", default_value_t = 1_000_000, value_parser = clap::value_parser!(u64).range(1..=10_000_000_000))]
    rows: u64,
    /// The workloads to run, separated by commas [default: all]
    #[arg(long, value_enum, value_name = "NAMES", value_delimiter = ',')]
    only: Vec<Workload>,
    /// The memory budget of jobs, such as 128MiB [default: 1GiB]
    #[arg(long, value_name = "SIZE", value_parser = size::parse)]
    memory: Option<u64>,
    /// JSON is an array of {workload, rows, seconds}
    #[arg(long, value_enum, default_value_t = Format::Table)]
    format: Format,
}

#[derive(Clone, Copy, PartialEq, Eq, ValueEnum)]
#[value(rename_all = "snake_case")]
enum Workload {
    /// Write the table in batches of 1,000 puts
    Load,
    /// The same, and then fold all of it into segments
    LoadAndFold,
    /// Read every value, after a compaction
    Scan,
    /// Get a tenth of the rows at random, on one thread
    Get,
    /// Change every cell, in batches
    Rewrite,
    /// The same, and then fold all of it into segments
    RewriteAndFold,
    /// Change every cell, all or nothing
    RewriteAtomic,
    /// Write the table in one bulk load, all or nothing
    BulkLoad,
    /// Reduce 20,000,000 items to 1,000 keys
    ReduceFew,
    /// Reduce 20,000,000 items to 2,000,000 keys
    ReduceMany,
    /// Filter and count 5,000 x 5,000 pairs
    Cartesian,
    /// Join 2,000,000 pairs to 2,000,000
    Join,
    /// Sort 5,000,000 pairs
    Sort,
    /// Reduce --rows distinct 64-bit keys, and count them
    ReduceDistinct,
    /// Reduce --rows distinct strings of 32 bytes, and count them
    ReduceStrings,
    /// Join to --rows pairs of which half have one key
    JoinSkewed,
}

#[derive(serde::Serialize)]
struct Timing {
    workload: String,
    rows: u64,
    seconds: f64,
}

pub fn run(args: &Args, out: &mut dyn Write) -> anyhow::Result<()> {
    interrupt::catch()?;
    let mut context = Context::builder().cancel_token(interrupt::cancel_token());
    if let Some(bytes) = args.memory {
        context = context.memory_budget(bytes.try_into().unwrap_or(usize::MAX));
    }
    context.build()?.install(|| run_workloads(args, out))
}

fn run_workloads(args: &Args, out: &mut dyn Write) -> anyhow::Result<()> {
    let mut store = store::StoreBench::new(args.rows);
    let mut timings = Vec::new();
    let is_chosen = |workload: &&Workload| args.only.is_empty() || args.only.contains(workload);
    for workload in Workload::value_variants().iter().filter(is_chosen) {
        let (rows, seconds) = match workload {
            Workload::Load => store.load(),
            Workload::LoadAndFold => store.load_and_fold(),
            Workload::Scan => store.scan(),
            Workload::Get => store.get(),
            Workload::Rewrite => store.rewrite(standard::rewrite),
            Workload::RewriteAndFold => store.rewrite_and_fold(),
            Workload::RewriteAtomic => store.rewrite(standard::rewrite_atomic),
            Workload::BulkLoad => store.bulk_load(),
            Workload::ReduceFew => compute::reduce(jobs::FEW_KEYS),
            Workload::ReduceMany => compute::reduce(jobs::MANY_KEYS),
            Workload::Cartesian => compute::cartesian(),
            Workload::Join => compute::join(),
            Workload::Sort => compute::sort(),
            Workload::ReduceDistinct => compute::reduce_distinct(args.rows),
            Workload::ReduceStrings => compute::reduce_strings(args.rows),
            Workload::JoinSkewed => compute::join_skewed(args.rows),
        }?;
        let workload =
            workload.to_possible_value().map(|name| name.get_name().to_owned()).unwrap_or_default();
        if args.format == Format::Table {
            writeln!(
                out,
                "{workload:16}{rows:>12} rows {seconds:>9.3} s {:>14.0} rows/s",
                rows as f64 / seconds
            )?;
        }
        timings.push(Timing { workload, rows, seconds });
    }
    if args.format == Format::Json { output::json(out, &timings) } else { Ok(()) }
}
