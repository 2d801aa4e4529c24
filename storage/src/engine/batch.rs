use rocksdb::WriteBatch;

use super::{Checked, DELTA, Engine, Handle, Note, Space};
use crate::error::StoreResult;

/// Changes to engine keys, applied all or nothing.
pub(crate) struct EngineBatch<'a> {
    engine: &'a Engine,
    batch: WriteBatch,
    delta: Option<Handle<'a>>,
    removes_a_range: bool,
}

impl<'a> EngineBatch<'a> {
    pub fn new(engine: &'a Engine, capacity: usize) -> Self {
        let batch = WriteBatch::with_capacity_bytes(capacity);
        Self { engine, batch, delta: None, removes_a_range: false }
    }

    /// Sets the value of a key in the delta.
    #[inline]
    pub fn put(&mut self, key: &[u8], value: &[u8]) -> StoreResult<()> {
        self.batch.put_cf(delta_handle(&mut self.delta, self.engine)?, key, value);
        Ok(())
    }

    /// Merges a record into a key of the delta.
    #[inline]
    pub fn merge(&mut self, key: &[u8], record: &[u8]) -> StoreResult<()> {
        self.batch.merge_cf(delta_handle(&mut self.delta, self.engine)?, key, record);
        Ok(())
    }

    pub fn remove_range(&mut self, space: &Space, start: &[u8], end: &[u8]) -> StoreResult<()> {
        self.removes_a_range = true;
        self.batch.delete_range_cf(&self.engine.handle(space)?, start, end);
        Ok(())
    }

    pub fn put_note(&mut self, note: Note, value: &[u8]) {
        self.batch.put(note.key(), value);
    }

    pub fn bytes(&self) -> usize {
        self.batch.size_in_bytes()
    }

    pub fn is_empty(&self) -> bool {
        self.batch.is_empty()
    }

    pub fn write(self) -> StoreResult<()> {
        if self.is_empty() {
            return Ok(());
        }
        // RocksDB has one hint for its lists of keys and of ranges, and would link one into the other.
        let Engine { db, unhinted_writes, hinted_writes, .. } = self.engine;
        let options = if self.removes_a_range { unhinted_writes } else { hinted_writes };
        db.write_opt(self.batch, options).checked()
    }
}

/// Looks the handle up once for a whole batch.
#[inline]
fn delta_handle<'h, 'a>(
    known: &'h mut Option<Handle<'a>>,
    engine: &'a Engine,
) -> StoreResult<&'h Handle<'a>> {
    match known {
        Some(handle) => Ok(handle),
        None => Ok(known.insert(engine.handle(&DELTA)?)),
    }
}
