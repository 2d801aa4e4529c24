//! Points at which a test can crash the process or fail a step. Without the feature
//! `fault-injection`, which only tests turn on, they compile to nothing.

use crate::error::StoreResult;

/// Stands before each step that changes a database's files, other than an ordinary write.
#[cfg(not(feature = "fault-injection"))]
#[inline(always)]
pub(crate) fn point(_: &str) -> StoreResult<()> {
    Ok(())
}

#[cfg(feature = "fault-injection")]
pub use injection::*;

#[cfg(feature = "fault-injection")]
mod injection {
    use std::cell::Cell;

    use super::StoreResult;
    use crate::database::Database;
    use crate::engine::{Engine, EngineBatch, Sink};
    use crate::error::StoreError;
    use crate::format::{Change, dictionary::Dictionary, key, merge::merge, record};
    use crate::table::Table;

    /// What happens at a point.
    #[derive(Clone, Copy, Debug, PartialEq, Eq)]
    pub enum Fault {
        /// The process aborts.
        Crash,
        /// The step returns an error.
        Error,
    }

    thread_local! {
        static PLANNED: Cell<Option<(Fault, usize)>> = const { Cell::new(None) };
    }

    /// Plans a fault for this thread, once it has passed so many points.
    pub fn plan(fault: Fault, after_points: usize) {
        PLANNED.set(Some((fault, after_points)));
    }

    /// Drops the plan, and returns whether its fault was still to come.
    pub fn disarm() -> bool {
        PLANNED.take().is_some()
    }

    pub(crate) fn point(step: &str) -> StoreResult<()> {
        match PLANNED.take() {
            Some((Fault::Crash, 0)) => std::process::abort(),
            Some((Fault::Error, 0)) => {
                return Err(StoreError::Engine(format!("injected fault: {step}")));
            }
            Some((fault, points)) => PLANNED.set(Some((fault, points - 1))),
            None => {}
        }
        Ok(())
    }

    /// Stores any bytes as a row's packed record.
    pub fn write_record(table: &Table, family: &str, row: &[u8], record: &[u8]) -> StoreResult<()> {
        let stored = table.store.catalog().table(table.name())?.clone();
        let mut batch = EngineBatch::new(&table.store.engine, 0);
        batch.add(
            &stored.families[stored.find(family)?].space,
            &key::of_row(row),
            Change::Replace(record),
        )?;
        batch.write()
    }

    /// Flushes one family and nothing else, as the engine does when that has had enough writes.
    pub fn flush_family(table: &Table, family: &str) -> StoreResult<()> {
        let stored = table.store.catalog().table(table.name())?.clone();
        table.store.engine.flush(&stored.families[stored.find(family)?].space)
    }

    /// How many families the engine has that the catalog does not list.
    pub fn unlisted_families(db: &Database) -> StoreResult<usize> {
        let in_engine = Engine::spaces_in(&db.store.engine.folder.engine_path())?;
        Ok(in_engine.len() - db.store.catalog().families().count())
    }

    /// Runs the decoders of the stored format on any bytes, and checks that what decodes is stable.
    pub fn decode_anything(bytes: &[u8]) {
        let (older, newer) = bytes.split_at(bytes.len() / 2);
        let merged = merge([older, newer].into_iter(), 2);
        let are_sound = record::entries(older).is_ok() && record::entries(newer).is_ok();
        assert_eq!(record::entries(&merged).is_ok(), are_sound);
        if let Ok(entries) = record::entries(bytes) {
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
}
