//! A sorted file of groups, written outside RocksDB and then ingested.

use std::path::Path;

use rocksdb::{Options, SstFileWriter};

use super::group::GroupBuilder;

/// A group's key: the table's generation, then the group's last row, so that a seek to a row finds
/// its group. Generations only grow, so new files overlap nothing and go to the bottom level.
pub fn entry_key(generation: u64, row: &[u8]) -> Vec<u8> {
    [&generation.to_be_bytes(), row].concat()
}

pub fn generation_of(entry_key: &[u8]) -> u64 {
    u64::from_be_bytes(*entry_key.first_chunk().unwrap())
}

/// Takes rows in key order.
pub struct GroupFile<'a> {
    writer: SstFileWriter<'a>,
    generation: u64,
    group: GroupBuilder,
    buffer: Vec<u8>,
}

impl<'a> GroupFile<'a> {
    pub fn create(options: &'a Options, path: &Path, generation: u64, columns: usize) -> Self {
        let writer = SstFileWriter::create(options);
        writer.open(path).unwrap();
        Self { writer, generation, group: GroupBuilder::new(columns), buffer: Vec::new() }
    }

    #[inline]
    pub fn push(&mut self, key: &[u8], values: impl Iterator<Item: AsRef<[u8]>>) {
        let is_full = self.group.push(key, values);
        if is_full {
            self.write_group();
        }
    }

    /// Completes the file and syncs it.
    pub fn finish(mut self) {
        self.write_group();
        self.writer.finish().unwrap();
    }

    fn write_group(&mut self) {
        let Some(last_row) = self.group.last_key() else { return };
        let key = entry_key(self.generation, last_row);
        self.group.take(&mut self.buffer);
        self.writer.put(key, &self.buffer).unwrap();
    }
}
