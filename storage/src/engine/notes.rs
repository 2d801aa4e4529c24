//! The small values about each space that the default column family holds.

use rocksdb::WriteBatch;

use super::{Checked, Engine, Space};
use crate::error::{StoreError, StoreResult};
use crate::fault;

impl Engine {
    pub fn read_dictionary(&self, space: &Space) -> StoreResult<Option<Vec<u8>>> {
        self.db.get(dictionary_key(space)).checked()
    }

    /// Goes through the log, so it is recovered before any record that depends on it.
    pub fn write_dictionary(&self, space: &Space, dictionary: &[u8]) -> StoreResult<()> {
        fault::point("write a dictionary")?;
        self.db.put(dictionary_key(space), dictionary).checked()
    }

    /// The time in each of the space's slots.
    pub fn read_write_times(&self, space: &Space) -> StoreResult<Vec<i64>> {
        let mut times = Vec::new();
        self.each_write_time(space, |key, value| {
            let malformed = |_| StoreError::Damaged(format!("{} is malformed", key.escape_ascii()));
            times.push(i64::from_le_bytes(value.try_into().map_err(malformed)?));
            Ok(())
        })?;
        Ok(times)
    }

    pub(super) fn remove_notes(&self, space: &Space) -> StoreResult<()> {
        let mut batch = WriteBatch::default();
        batch.delete(dictionary_key(space));
        self.each_write_time(space, |key, _| {
            batch.delete(key);
            Ok(())
        })?;
        self.db.write(batch).checked()
    }

    /// Flushes the notes, which would otherwise keep old logs alive.
    pub fn flush_notes(&self) -> StoreResult<()> {
        self.db.flush().checked()
    }

    fn each_write_time(
        &self,
        space: &Space,
        mut visit: impl FnMut(&[u8], &[u8]) -> StoreResult<()>,
    ) -> StoreResult<()> {
        let prefix = write_time_prefix(space);
        let mut options = rocksdb::ReadOptions::default();
        options.set_iterate_range(rocksdb::PrefixRange(prefix));
        for entry in self.db.iterator_opt(rocksdb::IteratorMode::Start, options) {
            let (key, value) = entry.checked()?;
            visit(&key, &value)?;
        }
        Ok(())
    }
}

pub(super) fn write_time_key(space: &Space, slot: u32) -> String {
    format!("{}{slot}", write_time_prefix(space))
}

fn write_time_prefix(space: &Space) -> String {
    format!("latest-write-{}-", space.id)
}

fn dictionary_key(space: &Space) -> String {
    format!("dictionary-{}", space.id)
}
