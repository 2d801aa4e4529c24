//! What every store does, and the means that the peers share.

use std::ops::Range;
use std::path::Path;

use anyhow::Result;
use harrowdb::JobResult;
use harrowdb::prelude::*;

use crate::standard::Standard;

/// The default size of harrowdb's cache, and of its write buffer too.
pub const MEMORY: usize = 256 << 20;
pub const ROWS_PER_BATCH: u64 = 1000;
/// Enough to keep every core busy until a scan ends.
pub const SCAN_RANGES: u64 = 32;

/// Writes go through a log and survive a killed process, with no fsync.
pub trait Engine: Sized {
    const NAME: &str;

    fn create(folder: &Path) -> Result<Self>;
    fn load(&self, standard: &Standard) -> Result<()>;
    fn bulk_load(&self, standard: &Standard) -> Result<()>;
    fn compact(&self) -> Result<()>;
    /// The wrapping sum of every value's checksum.
    fn scan(&self) -> Result<u64>;
    /// The sum of the checksums of a row's values.
    fn get(&self, key: RowKey) -> Result<u64>;
    fn rewrite(&self, standard: &Standard) -> Result<()>;
    fn rewrite_atomic(&self, standard: &Standard) -> Result<()>;
}

/// Cuts all keys into ranges, which hold about as many rows each, since a key starts with a hash.
pub fn key_ranges(count: u64) -> Vec<Range<Vec<u8>>> {
    let bound = |index: u64| match u32::try_from((index << 32) / count) {
        Ok(prefix) => prefix.to_be_bytes().to_vec(),
        Err(_) => vec![u8::MAX; 32],
    };
    (0..count).map(|index| bound(index)..bound(index + 1)).collect()
}

/// Ranges of about one batch each.
pub fn short_ranges(standard: &Standard) -> Vec<Range<Vec<u8>>> {
    key_ranges(standard.rows.div_ceil(ROWS_PER_BATCH))
}

/// Every row's key and number, sorted on every core.
pub fn sorted_rows(standard: &Standard) -> JobResult<Vec<(Vec<u8>, u64)>> {
    parallelize(0..standard.rows).map(|row| (standard.key(row).into(), row)).sort_by_key().collect()
}
