//! The workloads on the standard table, for each store in turn.

use anyhow::Result;
use harrowdb::RowKey;

use super::duck::Duck;
use super::engine::{Engine, StandardEngine};
use super::harrow::Harrow;
use super::pigeon::Pigeon;
use super::sqlite::Sqlite;
use crate::results::{Results, timed};
use crate::standard::Standard;
use crate::table::{self, Counterpart};

const COUNTERPARTS: [Counterpart; 9] = [
    ("load", Duck::NAME, "an Arrow insert for each batch"),
    ("get", Duck::NAME, "one join to all the keys"),
    ("rewrite", Duck::NAME, "one `UPDATE`"),
    ("rewrite_atomic", Pigeon::NAME, "batches, not atomic"),
    ("rewrite_atomic", Sqlite::NAME, "one `UPDATE`"),
    ("rewrite_atomic", Duck::NAME, "a new table in one transaction"),
    ("bulk_load", Pigeon::NAME, "sorted puts with no log, not atomic"),
    ("bulk_load", Sqlite::NAME, "sorted inserts in one transaction"),
    ("bulk_load", Duck::NAME, "one Arrow insert, then the primary key"),
];

pub fn run(rows: u64, rounds: u32) -> Result<String> {
    let standard = Standard::new(rows);
    let mut results = Results::default();
    for _ in 0..rounds {
        take_turn::<Harrow>(&standard, &mut results)?;
        take_turn::<Pigeon>(&standard, &mut results)?;
        take_turn::<Sqlite>(&standard, &mut results)?;
        take_turn::<Duck>(&standard, &mut results)?;
    }
    Ok(table::markdown(&results, &COUNTERPARTS, &results.versions()))
}

/// A store is closed after its turn, so that its background work slows no other.
/// The answer to a write is the checksum of the table afterwards.
fn take_turn<E: StandardEngine>(standard: &Standard, results: &mut Results) -> Result<()> {
    let keys = a_tenth_of_the_keys(standard);
    with_new_store(standard, |store: &E| {
        results.note_version(E::NAME, store.version());
        let mut record = |workload, answer| results.record(workload, E::NAME, answer);

        let ((), seconds) = timed(|| store.load(standard))?;
        store.compact()?;
        let scan @ (checksum, _) = timed(|| store.scan())?;
        record("load", (checksum, seconds))?;
        record("scan", scan)?;
        record("scan_again", timed(|| store.scan())?)?;
        record("get", timed(|| store.get(&keys))?)?;

        let ((), seconds) = timed(|| store.rewrite(standard))?;
        store.compact()?;
        record("rewrite", (store.scan()?, seconds))?;

        let ((), seconds) = timed(|| store.rewrite_atomic(standard))?;
        record("rewrite_atomic", (store.scan()?, seconds))
    })?;
    with_new_store(standard, |store: &E| {
        let ((), seconds) = timed(|| store.bulk_load(standard))?;
        results.record("bulk_load", E::NAME, (store.scan()?, seconds))
    })
}

fn with_new_store<E: StandardEngine>(
    standard: &Standard,
    work: impl FnOnce(&E) -> Result<()>,
) -> Result<()> {
    let folder = tempfile::tempdir()?;
    let store = E::create(folder.path(), standard)?;
    work(&store)
}

fn a_tenth_of_the_keys(standard: &Standard) -> Vec<RowKey> {
    let mut random = fastrand::Rng::with_seed(1);
    (0..standard.rows.div_ceil(10)).map(|_| standard.key(random.u64(..standard.rows))).collect()
}
