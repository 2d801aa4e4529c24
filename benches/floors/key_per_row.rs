//! The floor for puts, batched rewrites and gets: the standard table with one key per row.
//!
//! A row is written by merge, as a timestamp and then `id, length, value` for each cell.

use std::ops::Range;
use std::path::Path;

use harrowdb::Dataset;
use rayon::prelude::*;
use rocksdb::{MergeOperands, Options, WriteBatch};

use crate::bare::{Bare, RANGES, TIMESTAMP};
use crate::standard::{QUALIFIERS, Standard, changed, checksum};

const ROWS_PER_BATCH: usize = 1000;

pub struct KeyPerRow(Bare);

impl KeyPerRow {
    pub fn open(path: &Path) -> Self {
        let mut options = Options::default();
        options.set_merge_operator_associative("packed", merge);
        Self(Bare::open(path, options))
    }

    pub fn load(&self, standard: &Standard) {
        let write = |rows: Range<u64>| {
            let mut batch = WriteBatch::default();
            let mut buffer = Vec::new();
            for row in rows {
                let cells = (0..).zip(Standard::values(row));
                batch.merge(standard.key(row), pack(&mut buffer, cells));
            }
            self.0.write(batch);
        };
        standard.batches().for_each(write).unwrap();
    }

    pub fn compact(&self) {
        self.0.compact();
    }

    /// The sum of the checksums of a row's values.
    pub fn get(&self, key: &[u8]) -> u64 {
        row_checksum(&self.0.db.get_pinned(key).unwrap().unwrap())
    }

    /// The wrapping sum of every value's checksum.
    pub fn scan(&self) -> u64 {
        self.0.sum(row_checksum)
    }

    pub fn rewrite(&self) {
        (0..RANGES).into_par_iter().for_each(|range| {
            let mut batch = WriteBatch::default();
            let mut buffer = Vec::new();
            self.0.each_entry(range, |key, stored| {
                let cells = unpack(stored).map(|(id, value)| (id, changed(value)));
                batch.merge(key, pack(&mut buffer, cells));
                if batch.len() == ROWS_PER_BATCH {
                    self.0.write(std::mem::take(&mut batch));
                }
            });
            self.0.write(batch);
        });
    }
}

fn row_checksum(record: &[u8]) -> u64 {
    unpack(record).map(|(_, value)| checksum(value)).sum()
}

fn pack(buffer: &mut Vec<u8>, cells: impl Iterator<Item = (u8, impl AsRef<[u8]>)>) -> &[u8] {
    buffer.clear();
    buffer.extend_from_slice(&TIMESTAMP);
    for (id, value) in cells {
        buffer.extend_from_slice(&[id, value.as_ref().len() as u8]);
        buffer.extend_from_slice(value.as_ref());
    }
    buffer
}

fn unpack(record: &[u8]) -> impl Iterator<Item = (u8, &[u8])> {
    let mut rest = &record[TIMESTAMP.len()..];
    std::iter::from_fn(move || {
        let (&[id, length], tail) = rest.split_first_chunk()?;
        let value;
        (value, rest) = tail.split_at(length.into());
        Some((id, value))
    })
}

fn merge(_: &[u8], stored: Option<&[u8]>, puts: &MergeOperands) -> Option<Vec<u8>> {
    let mut latest = [None; QUALIFIERS.len()];
    for cell in stored.into_iter().chain(puts).flat_map(unpack) {
        latest[usize::from(cell.0)] = Some(cell);
    }
    let mut merged = Vec::with_capacity(128);
    pack(&mut merged, latest.into_iter().flatten());
    Some(merged)
}
