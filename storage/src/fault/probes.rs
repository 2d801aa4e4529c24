//! Reaches past the public API, to damage a database or to see what its engine holds.

use crate::database::Database;
use crate::engine::{Borrower, Effort, Holding};
use crate::error::StoreResult;
use crate::format::neighbours::Neighbours;
use crate::format::{Change, dictionary::Dictionary, group, key, merge::merge, record};
use crate::layers::DeltaBatch;
use crate::table::Table;

/// Stores any bytes as a row's packed record.
pub fn write_record(table: &Table, family: &str, row: &[u8], record: &[u8]) -> StoreResult<()> {
    let stored = table.store()?.catalog().table(table.name())?.clone();
    let live = &stored.families[stored.find(family)?].layers.live;
    let mut batch = DeltaBatch::new(&table.store()?.engine, 0);
    batch.change(live, &key::of_row(row), Change::Replace(record), record::NEVER)?;
    batch.write()
}

/// Flushes the delta and nothing else, as the engine does when that has had enough writes.
pub fn flush_delta(db: &Database) -> StoreResult<()> {
    db.store()?.engine.flush_delta()
}

/// Deletes the file of one of a table's segments through the engine, which so misses nothing.
/// `place` is 0 for the first, and 1 for the last.
pub fn lose_segment(table: &Table, place: f64) -> StoreResult<()> {
    let stored = table.store()?.catalog().table(table.name())?.clone();
    let slices = &stored.families[0].layers.slices;
    let id = slices[((slices.len() - 1) as f64 * place) as usize].segment.summary.id;
    table.store()?.engine.discard(Holding::Segment(id));
    table.store()?.engine.collect_garbage(Effort::Usual)
}

/// Whether a compaction waits for another fold of the table.
pub fn is_fold_awaited(table: &Table) -> StoreResult<bool> {
    let stored = table.store()?.catalog().table(table.name())?.clone();
    Ok(stored.families.iter().any(|family| family.folding_lock().is_awaited()))
}

/// How much of the cache the strips of columns take.
pub fn bytes_in_strips(db: &Database) -> usize {
    db.snapshot().engine().cache.lent_to(Borrower::Columns)
}

/// How much of the cache the engine's blocks take.
pub fn bytes_in_blocks(db: &Database) -> usize {
    db.snapshot().engine().cache.bytes_in_blocks()
}

/// What the engine has that the catalog does not list.
pub fn unlisted(db: &Database) -> StoreResult<Vec<String>> {
    let unlisted = db.store()?.catalog().unlisted(&db.store()?.engine)?;
    Ok(unlisted.iter().map(|holding| format!("{holding:?}")).collect())
}

/// Runs the decoders of the stored format on any bytes, and checks that what decodes is stable.
pub fn decode_anything(bytes: &[u8]) {
    let (older, newer) = bytes.split_at(bytes.len() / 2);
    let merged = merge([older, newer].into_iter(), 2);
    let are_sound = record::entries(older).is_ok() && record::entries(newer).is_ok();
    assert_eq!(record::entries(&merged).is_ok(), are_sound);
    group::decode_anything(bytes);
    let _ = Neighbours::default().decode(bytes, b"last");
    // A record is written with its first entry's timestamp, whose sign bit has another use.
    if let Ok(entries) = record::entries(bytes)
        && entries[0].timestamp >= 0
    {
        let mut again = Vec::new();
        record::write(&mut again, entries.iter().copied());
        assert_eq!(record::entries(&again), Ok(entries));
    }
    if let Ok(row) = key::row_of(bytes) {
        assert!(bytes.starts_with(&key::of_row(&row)));
    }
    if let Ok(dictionary) = Dictionary::decode(bytes) {
        assert_eq!(dictionary.encode(), bytes);
    }
}
