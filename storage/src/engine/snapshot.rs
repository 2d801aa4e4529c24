//! Snapshots and iterators that own the engine they borrow from.

use std::sync::Arc;

use rocksdb::{DBPinnableSlice, DBRawIteratorWithThreadMode, ReadOptions, SnapshotWithThreadMode};

use super::{Checked, Db, Engine, Space};
use crate::error::StoreResult;

/// A value that is read in place, from the cache or the write buffer.
pub(crate) type Value<'a> = DBPinnableSlice<'a>;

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
    pub fn new(engine: &Arc<Engine>) -> Arc<Self> {
        Self::at(engine, engine.clock.now())
    }

    /// For a reader that judges no cell, and so need not call a clock that may be a user's code.
    pub fn timeless(engine: &Arc<Engine>) -> Arc<Self> {
        Self::at(engine, 0)
    }

    /// The present contents, in which cells expire as of `now`.
    #[allow(unsafe_code, reason = "the bindings have no snapshot that owns its database")]
    pub fn at(engine: &Arc<Engine>, now: i64) -> Arc<Self> {
        // SAFETY: `self.engine` keeps the database alive and in place for longer than every borrow
        // made from this one: they are the fields above it, and `Entries`, which holds `self`.
        let db: &'static Db = unsafe { &(*Arc::as_ptr(engine)).db };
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

    pub fn get(&self, space: &Space, key: &[u8]) -> StoreResult<Option<Value<'_>>> {
        self.db.get_pinned_cf_opt(&self.engine.handle(space)?, key, &self.point_options).checked()
    }

    /// Like `get`, but adds nothing to the cache.
    pub fn get_uncached(&self, space: &Space, key: &[u8]) -> StoreResult<Option<Value<'_>>> {
        let mut options = ReadOptions::default();
        options.set_snapshot(&self.snapshot);
        options.fill_cache(false);
        self.db.get_pinned_cf_opt(&self.engine.handle(space)?, key, &options).checked()
    }

    /// The keys from `start` up to `end`. Seek before reading.
    pub fn entries(
        self: &Arc<Self>,
        space: &Space,
        start: Vec<u8>,
        end: Option<Vec<u8>>,
        fills_cache: bool,
    ) -> StoreResult<Entries> {
        let mut options = ReadOptions::default();
        options.fill_cache(fills_cache);
        options.set_snapshot(&self.snapshot);
        // Even an empty bound would be compared with keys, which is slow: see `short::later`.
        if !start.is_empty() {
            options.set_iterate_lower_bound(start);
        }
        if let Some(end) = end {
            options.set_iterate_upper_bound(end);
        }
        let raw = self.db.raw_iterator_cf_opt(&self.engine.handle(space)?, options);
        Ok(Entries { raw, _snapshot: self.clone() })
    }
}

/// A position among engine keys. Unlike the raw iterator, it cannot mistake an error for the end.
pub(crate) struct Entries {
    raw: DBRawIteratorWithThreadMode<'static, Db>,
    _snapshot: Arc<EngineSnapshot>,
}

impl Entries {
    #[inline]
    pub fn key(&self) -> StoreResult<Option<&[u8]>> {
        self.raw.key().map_or_else(|| self.end(), |key| Ok(Some(key)))
    }

    #[cold]
    fn end<T>(&self) -> StoreResult<Option<T>> {
        self.raw.status().checked().map(|()| None)
    }

    /// The value at the current key, which the caller knows to be there.
    #[inline]
    pub fn value(&self) -> &[u8] {
        self.raw.value().unwrap_or_default()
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
}
