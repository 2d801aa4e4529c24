//! The five standard jobs, beside the same jobs in `spark_jobs.scala`.

use std::path::Path;
use std::process::Command;
use std::thread::{available_parallelism, sleep};
use std::time::Duration;

use anyhow::Context;
use harrowdb::JobResult;

use crate::jobs::{self, Tally};
use crate::results::{HARROWDB, Results, timed};
use crate::table;
use crate::worker::Worker;

const SCRIPT: &str = concat!(env!("CARGO_MANIFEST_DIR"), "/spark_jobs.scala");

/// Time for the JVM's collector and compiler to finish, and leave the cores free.
const SETTLE: Duration = Duration::from_millis(300);

/// Spark takes long over this one, so it has fewer rounds.
const SLOW_JOB: &str = "reduce_many";

struct Job {
    name: &'static str,
    /// Untimed runs. Short jobs need more until the JVM has compiled them; both reduces share code.
    warm_ups: u32,
    request: String,
    ours: fn() -> JobResult<(Tally, f64)>,
}

fn standard_jobs() -> [Job; 5] {
    use jobs::*;
    [
        Job {
            name: "reduce_few",
            warm_ups: 4,
            request: format!("reduce {REDUCE_ITEMS} {FEW_KEYS}"),
            ours: || timed(|| reduce(FEW_KEYS)),
        },
        Job {
            name: "reduce_many",
            warm_ups: 0,
            request: format!("reduce {REDUCE_ITEMS} {MANY_KEYS}"),
            ours: || timed(|| reduce(MANY_KEYS)),
        },
        Job {
            name: "cartesian",
            warm_ups: 3,
            request: format!("cartesian {CARTESIAN_SIDE}"),
            ours: || timed(|| Ok((cartesian()?, 0))),
        },
        Job {
            name: "join",
            warm_ups: 1,
            request: format!("join {JOIN_SIDE}"),
            ours: || timed(join),
        },
        Job {
            name: "sort",
            warm_ups: 1,
            request: format!("sort {SORT_ITEMS}"),
            ours: || timed(sort).map(|(pairs, seconds)| (tally_in_order(&pairs), seconds)),
        },
    ]
}

fn tally_in_order(pairs: &[(u64, u64)]) -> Tally {
    let hash = |hash: u64, &(key, n): &(u64, u64)| hash.wrapping_mul(31).wrapping_add(key ^ n);
    (pairs.len() as u64, pairs.iter().fold(0, hash))
}

pub fn run(rounds: u32) -> anyhow::Result<String> {
    let folder = tempfile::tempdir()?;
    let mut spark = start_spark(folder.path())?;
    // The shell's banner comes first.
    let (greeting, _) = spark.ask("version")?;
    let versions = greeting.lines().last().unwrap_or_default();

    let mut results = Results::default();
    for job in standard_jobs() {
        for _ in 0..job.warm_ups {
            (job.ours)()?;
            spark.ask(&job.request)?;
        }
        let rounds = if job.name == SLOW_JOB { rounds.min(2) } else { rounds };
        for _ in 0..rounds {
            sleep(SETTLE);
            let ((count, sum), seconds) = (job.ours)()?;
            results.record(job.name, HARROWDB, (format!("{count} {sum}"), seconds))?;

            // Spark times itself, which leaves out the tally of the sorted pairs.
            let (reply, _) = spark.ask(&job.request)?;
            let (tally, seconds) = reply.split_once(" in ").context(reply.clone())?;
            results.record(job.name, spark.name, (tally, seconds.parse()?))?;
        }
    }
    Ok(table::markdown(&results, &[], versions))
}

fn start_spark(folder: &Path) -> anyhow::Result<Worker> {
    let settings = [
        // Spark's docs advise Kryo, no tracking of references where there are no cycles, and
        // ample memory for shuffles.
        "spark.serializer=org.apache.spark.serializer.KryoSerializer",
        "spark.kryo.referenceTracking=false",
        "spark.driver.memory=4g",
        // Only throughput counts here, which is what this collector is for.
        "spark.driver.extraJavaOptions=-XX:+UseParallelGC -Xms4g",
        &format!("spark.default.parallelism={}", jobs::PARTITIONS),
        "spark.driver.host=127.0.0.1",
        "spark.driver.bindAddress=127.0.0.1",
        "spark.ui.enabled=false",
        "spark.ui.showConsoleProgress=false",
        "spark.log.level=ERROR",
    ];
    let mut shell = Command::new("spark-shell");
    shell.current_dir(folder).env("SPARK_LOCAL_DIRS", folder).env("SPARK_LOCAL_IP", "127.0.0.1");
    shell.args(["--master", &format!("local[{}]", available_parallelism()?), "-I", SCRIPT]);
    Worker::start("Spark", shell.args(settings.iter().flat_map(|setting| ["--conf", setting])))
}
