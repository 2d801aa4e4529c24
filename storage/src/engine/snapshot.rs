//! Snapshots and iterators that own the engine they borrow from.

use std::sync::Arc;

use rocksdb::{
    DBPinnableSlice, DBRawIteratorWithThreadMode, ErrorKind, ReadOptions, SnapshotWithThreadMode,
};

use super::{Checked, Db, Engine, Space};
use crate::error::StoreResult;

/// The engine's contents and the time, at one instant.
pub(crate) struct EngineSnapshot {
    // The borrows come first, so they drop before `engine`. None leaves this file as `'static`.
    point_options: ReadOptions,
    snapshot: SnapshotWithThreadMode<'static, Db>,
    db: &'static Db,
    engine: Arc<Engine>,
    now: i64,
}

impl EngineSnapshot {
    #[allow(unsafe_code, reason = "the bindings have no snapshot that owns its database")]
    pub fn new(engine: &Arc<Engine>) -> Arc<Self> {
        // SAFETY: `self.engine` keeps the database alive and in place for longer than every borrow
        // made from this one: they are the fields above it, and `Entries`, which holds `self`.
        let db: &'static Db = unsafe { &(*Arc::as_ptr(engine)).db };
        let now = engine.clock.hold();
        let snapshot = db.snapshot();
        let mut point_options = ReadOptions::default();
        point_options.set_snapshot(&snapshot);
        Arc::new(Self { point_options, snapshot, db, engine: engine.clone(), now })
    }

    pub fn now(&self) -> i64 {
        self.now
    }

    pub fn engine(&self) -> &Engine {
        &self.engine
    }

    pub fn get(&self, space: &Space, key: &[u8]) -> StoreResult<Option<DBPinnableSlice<'_>>> {
        self.db.get_pinned_cf_opt(&self.engine.handle(space)?, key, &self.point_options).checked()
    }

    pub fn get_many(
        &self,
        space: &Space,
        keys: &[Vec<u8>],
    ) -> StoreResult<Vec<Option<DBPinnableSlice<'_>>>> {
        if keys.len() <= 1 {
            return keys.iter().map(|key| self.get(space, key)).collect();
        }
        let handle = self.engine.handle(space)?;
        let found = self.db.batched_multi_get_cf_opt(&handle, keys, false, &self.point_options);
        found.into_iter().map(Checked::checked).collect()
    }

    /// The keys from `start` up to `end`. Seek before reading.
    pub fn entries(
        self: &Arc<Self>,
        space: &Space,
        start: Vec<u8>,
        end: Option<Vec<u8>>,
    ) -> StoreResult<Entries> {
        self.entries_with(ReadOptions::default(), space, start, end)
    }

    /// Like `entries`, but adds nothing to the cache.
    pub fn uncached_entries(
        self: &Arc<Self>,
        space: &Space,
        start: Vec<u8>,
        end: Option<Vec<u8>>,
    ) -> StoreResult<Entries> {
        let mut options = ReadOptions::default();
        options.fill_cache(false);
        self.entries_with(options, space, start, end)
    }

    /// Like `entries`, but ends early, with no error, at a long run of deleted keys.
    pub fn nearby_entries(
        self: &Arc<Self>,
        space: &Space,
        start: Vec<u8>,
        end: Vec<u8>,
    ) -> StoreResult<Entries> {
        let mut options = ReadOptions::default();
        options.set_max_skippable_internal_keys(1024);
        let mut entries = self.entries_with(options, space, start, Some(end))?;
        entries.may_end_early = true;
        Ok(entries)
    }

    fn entries_with(
        self: &Arc<Self>,
        mut options: ReadOptions,
        space: &Space,
        start: Vec<u8>,
        end: Option<Vec<u8>>,
    ) -> StoreResult<Entries> {
        options.set_snapshot(&self.snapshot);
        options.set_iterate_lower_bound(start);
        if let Some(end) = end {
            options.set_iterate_upper_bound(end);
        }
        let raw = self.db.raw_iterator_cf_opt(&self.engine.handle(space)?, options);
        Ok(Entries { raw, may_end_early: false, _snapshot: self.clone() })
    }
}

impl Drop for EngineSnapshot {
    fn drop(&mut self) {
        self.engine.clock.release(self.now);
    }
}

/// A position among engine keys. Unlike the raw iterator, it cannot mistake an error for the end.
pub(crate) struct Entries {
    raw: DBRawIteratorWithThreadMode<'static, Db>,
    may_end_early: bool,
    _snapshot: Arc<EngineSnapshot>,
}

impl Entries {
    #[inline]
    pub fn key(&self) -> StoreResult<Option<&[u8]>> {
        self.raw.key().map_or_else(|| self.end(), |key| Ok(Some(key)))
    }

    #[inline]
    pub fn entry(&self) -> StoreResult<Option<(&[u8], &[u8])>> {
        self.raw.item().map_or_else(|| self.end(), |entry| Ok(Some(entry)))
    }

    #[cold]
    fn end<T>(&self) -> StoreResult<Option<T>> {
        match self.raw.status() {
            Err(error) if self.may_end_early && error.kind() == ErrorKind::Incomplete => Ok(None),
            status => status.checked().map(|()| None),
        }
    }

    #[inline]
    pub fn step(&mut self) {
        self.raw.next();
    }

    #[inline]
    pub fn step_back(&mut self) {
        self.raw.prev();
    }

    pub fn seek_first(&mut self) {
        self.raw.seek_to_first();
    }

    pub fn seek_last(&mut self) {
        self.raw.seek_to_last();
    }

    /// Goes to the first key at or after `key`.
    pub fn seek(&mut self, key: &[u8]) {
        self.raw.seek(key);
    }

    /// Goes to the last key before `key`.
    pub fn seek_before(&mut self, key: &[u8]) {
        self.raw.seek_for_prev(key);
        if self.raw.key() == Some(key) {
            self.raw.prev();
        }
    }

    /// Moves forward to the first key at or after `key`. A few steps cost less than a seek.
    pub fn advance_to(&mut self, key: &[u8]) {
        for _ in 0..4 {
            if self.raw.key().is_none_or(|current| current >= key) {
                return;
            }
            self.raw.next();
        }
        if self.raw.key().is_some_and(|current| current < key) {
            self.raw.seek(key);
        }
    }
}
