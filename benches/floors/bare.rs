//! The standard table on bare RocksDB, in the two layouts that harrowdb is measured against.

use std::path::Path;

use harrowdb::Dataset;
use rayon::prelude::*;
use rocksdb::{
    BlockBasedOptions, Cache, DB, DBCompressionType, MergeOperands, Options, ReadOptions,
    WriteBatch,
};

use crate::standard::{QUALIFIERS, Standard, changed, checksum};

const ROW_KEY_LEN: usize = 24;
pub const TIMESTAMP: [u8; 8] = 1_700_000_000_000u64.to_be_bytes();
const CELLS_PER_BATCH: usize = 10_000;
/// Keys are hashed, so their first byte cuts the table evenly at no cost.
const RANGES: u8 = 16;

#[derive(Clone, Copy, PartialEq)]
pub enum Layout {
    /// One key per row, written by merge: a timestamp, then `id, length, value` for each cell.
    Packed,
    /// One key per cell, whose value is a timestamp and the cell's.
    KeyPerCell,
}

pub struct Bare {
    db: DB,
    layout: Layout,
}

impl Bare {
    /// With harrowdb's block size, compression, bloom filter, cache size and durability.
    pub fn open(path: &Path, layout: Layout) -> Self {
        let mut blocks = BlockBasedOptions::default();
        blocks.set_block_size(8 << 10);
        blocks.set_block_cache(&Cache::new_lru_cache(256 << 20));
        blocks.set_bloom_filter(10.0, false);
        let mut options = Options::default();
        options.create_if_missing(true);
        options.set_block_based_table_factory(&blocks);
        options.set_compression_type(DBCompressionType::Lz4);
        options.set_merge_operator_associative("packed", merge);
        Self { db: DB::open(&options, path).unwrap(), layout }
    }

    pub fn write(&self, batch: WriteBatch) {
        self.db.write(batch).unwrap();
    }

    pub fn load(&self, standard: &Standard) {
        let load = |rows: std::ops::Range<u64>| {
            let (mut batch, mut buffer) = (WriteBatch::default(), Vec::new());
            for row in rows {
                let (key, cells) = (standard.key(row), (0..).zip(Standard::values(row)));
                match self.layout {
                    Layout::Packed => batch.merge(&key, pack(&mut buffer, cells)),
                    Layout::KeyPerCell => cells.for_each(|(id, value)| {
                        batch.put(
                            [key.as_ref(), QUALIFIERS[usize::from(id)].as_bytes()].concat(),
                            stamped(value),
                        );
                    }),
                }
            }
            self.write(batch);
        };
        standard.batches().for_each(load).unwrap();
    }

    pub fn compact(&self) {
        self.db.flush().unwrap();
        self.db.compact_range(None::<&[u8]>, None::<&[u8]>);
    }

    /// The checksum of a row in the packed layout.
    pub fn get(&self, key: &[u8]) -> u64 {
        unpack(&self.db.get_pinned(key).unwrap().unwrap()).map(|(_, value)| checksum(value)).sum()
    }

    pub fn scan(&self) -> u64 {
        let sums = (0..RANGES).into_par_iter().map(|range| {
            let mut sum = 0u64;
            self.each_entry(range, |_, stored| {
                sum = sum.wrapping_add(match self.layout {
                    Layout::Packed => unpack(stored).map(|(_, value)| checksum(value)).sum(),
                    Layout::KeyPerCell => checksum(&stored[TIMESTAMP.len()..]),
                });
            });
            sum
        });
        sums.reduce(|| 0, u64::wrapping_add)
    }

    pub fn rewrite(&self) {
        (0..RANGES).into_par_iter().for_each(|range| {
            let (mut batch, mut buffer, mut cells) = (WriteBatch::default(), Vec::new(), 0);
            self.each_entry(range, |key, stored| {
                if key.len() == ROW_KEY_LEN {
                    batch.merge(
                        key,
                        pack(&mut buffer, unpack(stored).map(|(id, value)| (id, changed(value)))),
                    );
                    cells += QUALIFIERS.len();
                } else {
                    batch.put(key, stamped(changed(&stored[TIMESTAMP.len()..])));
                    cells += 1;
                }
                if cells % CELLS_PER_BATCH == 0 {
                    self.write(std::mem::take(&mut batch));
                }
            });
            self.write(batch);
        });
    }

    fn each_entry(&self, range: u8, mut visit: impl FnMut(&[u8], &[u8])) {
        let width = u8::MAX / RANGES + 1;
        let mut options = ReadOptions::default();
        if let Some(end) = (range + 1).checked_mul(width) {
            options.set_iterate_upper_bound([end]);
        }
        let mut entries = self.db.raw_iterator_opt(options);
        entries.seek([range * width]);
        while let Some((key, value)) = entries.item() {
            visit(key, value);
            entries.next();
        }
        entries.status().unwrap();
    }
}

fn stamped(value: [u8; 10]) -> [u8; 18] {
    let mut stored = [0; 18];
    stored[..8].copy_from_slice(&TIMESTAMP);
    stored[8..].copy_from_slice(&value);
    stored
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
