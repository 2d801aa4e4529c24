//! The workloads on the standard table, for each store in turn.

mod engine;
mod harrow;
mod pigeon;
mod sqlite;

use crate::results::{Results, timed};
use crate::standard::Standard;
use crate::table::{self, Counterpart};
use engine::Engine;
use harrow::Harrow;
use pigeon::Pigeon;
use sqlite::Sqlite;

const COUNTERPARTS: [Counterpart; 4] = [
    ("bulk_load", Pigeon::NAME, "sorted puts with no log, not atomic"),
    ("bulk_load", Sqlite::NAME, "sorted inserts in one transaction"),
    ("rewrite_atomic", Pigeon::NAME, "batches, not atomic"),
    ("rewrite_atomic", Sqlite::NAME, "one `UPDATE`"),
];

pub fn run(rows: u64, rounds: u32) -> anyhow::Result<String> {
    let (standard, mut results) = (Standard::new(rows), Results::default());
    for _ in 0..rounds {
        take_turn::<Harrow>(&standard, &mut results)?;
        take_turn::<Pigeon>(&standard, &mut results)?;
        take_turn::<Sqlite>(&standard, &mut results)?;
    }
    let versions = format!("pigeonhole {} and SQLite {}", pigeon::VERSION, rusqlite::version());
    Ok(table::markdown(&results, &COUNTERPARTS, &versions))
}

/// A store is closed after its turn, so that its background work slows no other.
/// The answer to a write is the checksum of the table afterwards.
fn take_turn<E: Engine>(standard: &Standard, results: &mut Results) -> anyhow::Result<()> {
    let mut record = |workload, answer| results.record(workload, E::NAME, answer);
    with_new_store(|store: &E| {
        let ((), seconds) = timed(|| store.load(standard))?;
        store.compact()?;
        let scan @ (checksum, _) = timed(|| store.scan())?;
        record("load", (checksum, seconds))?;
        record("scan", scan)?;
        record("scan_again", timed(|| store.scan())?)?;
        record("get", timed(|| get_a_tenth(store, standard))?)?;

        let ((), seconds) = timed(|| store.rewrite(standard))?;
        store.compact()?;
        record("rewrite", (store.scan()?, seconds))?;

        let ((), seconds) = timed(|| store.rewrite_atomic(standard))?;
        record("rewrite_atomic", (store.scan()?, seconds))
    })?;
    with_new_store(|store: &E| {
        let ((), seconds) = timed(|| store.bulk_load(standard))?;
        record("bulk_load", (store.scan()?, seconds))
    })
}

fn with_new_store<E: Engine>(work: impl FnOnce(&E) -> anyhow::Result<()>) -> anyhow::Result<()> {
    let folder = tempfile::tempdir()?;
    let store = E::create(folder.path())?;
    work(&store)
}

fn get_a_tenth(store: &impl Engine, standard: &Standard) -> anyhow::Result<u64> {
    let mut random = fastrand::Rng::with_seed(1);
    (0..standard.rows.div_ceil(10)).try_fold(0u64, |hash, _| {
        let checksum = store.get(standard.key(random.u64(..standard.rows)))?;
        Ok(hash.wrapping_mul(31).wrapping_add(checksum))
    })
}
