use rocksdb::WriteBatch;

use super::{Checked, Engine, Handle, Space, notes};
use crate::error::StoreResult;
use crate::format::Change;

/// Takes changes to engine keys.
pub(crate) trait Sink {
    fn add(&mut self, space: &Space, key: &[u8], change: Change<'_>) -> StoreResult<()>;
}

/// Changes to engine keys, applied all or nothing.
pub(crate) struct EngineBatch<'a> {
    engine: &'a Engine,
    batch: WriteBatch,
    handles: Vec<(u64, Handle<'a>)>,
}

impl<'a> EngineBatch<'a> {
    pub fn new(engine: &'a Engine, capacity: usize) -> Self {
        Self { engine, batch: WriteBatch::with_capacity_bytes(capacity), handles: Vec::new() }
    }

    pub fn remove_range(&mut self, space: &Space, start: &[u8], end: &[u8]) -> StoreResult<()> {
        self.batch.delete_range_cf(&self.engine.handle(space)?, start, end);
        Ok(())
    }

    pub fn put_write_time(&mut self, space: &Space, slot: u32, time: i64) {
        self.batch.put(notes::write_time_key(space, slot), time.to_le_bytes());
    }

    pub fn is_empty(&self) -> bool {
        self.batch.is_empty()
    }

    pub fn write(self) -> StoreResult<()> {
        if self.is_empty() {
            return Ok(());
        }
        self.engine.db.write_opt(self.batch, &self.engine.write_options).checked()
    }
}

impl Sink for EngineBatch<'_> {
    #[inline]
    fn add(&mut self, space: &Space, key: &[u8], change: Change<'_>) -> StoreResult<()> {
        let at = match self.handles.iter().position(|(id, _)| *id == space.id) {
            Some(at) => at,
            None => {
                self.handles.push((space.id, self.engine.handle(space)?));
                self.handles.len() - 1
            }
        };
        let handle = &self.handles[at].1;
        match change {
            Change::Merge(record) => self.batch.merge_cf(handle, key, record),
            Change::Replace(record) => self.batch.put_cf(handle, key, record),
            Change::Remove => self.batch.delete_cf(handle, key),
        }
        Ok(())
    }
}
