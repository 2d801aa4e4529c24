//! Bare RocksDB, set up for the floors that write batches.

use std::path::Path;

use rayon::prelude::*;
use rocksdb::{BlockBasedOptions, Cache, DB, DBCompressionType, Options, ReadOptions, WriteBatch};

/// harrowdb's default.
pub const CACHE_BYTES: usize = 256 << 20;
pub const TIMESTAMP: [u8; 8] = 1_700_000_000_000u64.to_be_bytes();
/// Keys are hashed, so their first byte cuts the table evenly at no cost.
pub const RANGES: u8 = 16;

pub struct Bare {
    pub db: DB,
}

impl Bare {
    /// Adds harrowdb's block size, compression, bloom filter, cache size and durability to `options`.
    pub fn open(path: &Path, mut options: Options) -> Self {
        let mut blocks = BlockBasedOptions::default();
        blocks.set_block_size(8 << 10);
        blocks.set_block_cache(&Cache::new_lru_cache(CACHE_BYTES));
        blocks.set_bloom_filter(10.0, false);
        options.create_if_missing(true);
        options.set_block_based_table_factory(&blocks);
        options.set_compression_type(DBCompressionType::Lz4);
        Self { db: DB::open(&options, path).unwrap() }
    }

    pub fn write(&self, batch: WriteBatch) {
        self.db.write(batch).unwrap();
    }

    pub fn compact(&self) {
        self.db.flush().unwrap();
        self.db.compact_range(None::<&[u8]>, None::<&[u8]>);
    }

    /// The wrapping sum of what `of_stored` gives for each entry's value, on every core.
    pub fn sum(&self, of_stored: impl Fn(&[u8]) -> u64 + Sync) -> u64 {
        let sums = (0..RANGES).into_par_iter().map(|range| {
            let mut sum = 0u64;
            self.each_entry(range, |_, stored| sum = sum.wrapping_add(of_stored(stored)));
            sum
        });
        sums.reduce(|| 0, u64::wrapping_add)
    }

    pub fn each_entry(&self, range: u8, mut visit: impl FnMut(&[u8], &[u8])) {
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
