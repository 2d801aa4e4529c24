//! What every store does, and the means that the peers share.

use std::ops::Range;
use std::path::Path;

use anyhow::Result;
use harrowdb::JobResult;
use harrowdb::prelude::*;

use crate::shape::Shape;
use crate::standard::Standard;

/// The default size of harrowdb's cache, and of its write buffer too.
pub const MEMORY: usize = 256 << 20;
pub const ROWS_PER_BATCH: u64 = 1000;
/// Enough to keep every core busy until a scan ends.
pub const SCAN_RANGES: u64 = 32;

/// Writes go through a log and survive a killed process, with no fsync.
pub trait Engine: Sized {
    const NAME: &str;

    /// A peer's version, for the line under the results.
    fn version(&self) -> Option<String>;
    fn compact(&self) -> Result<()>;
    /// The wrapping sum of every value's checksum.
    fn scan(&self) -> Result<u64>;
}

/// A store of the standard table.
pub trait StandardEngine: Engine {
    /// An empty store.
    fn create(folder: &Path, standard: &Standard) -> Result<Self>;
    fn load(&self, standard: &Standard) -> Result<()>;
    fn bulk_load(&self, standard: &Standard) -> Result<()>;
    /// Reads the rows of some keys, and answers as `get_each` does.
    fn get(&self, keys: &[RowKey]) -> Result<u64>;
    fn rewrite(&self, standard: &Standard) -> Result<()>;
    fn rewrite_atomic(&self, standard: &Standard) -> Result<()>;
}

/// A store of a table of another shape.
pub trait ShapeEngine: Engine {
    /// How it holds the table, if not as rows of columns.
    fn layout(_: &Shape) -> Option<&'static str> {
        None
    }

    /// An empty store.
    fn create(folder: &Path, shape: &Shape) -> Result<Self>;
    fn load(&self, shape: &Shape) -> Result<()>;
}

/// `get` sums the checksums of a row's values. That counts once for the first key, twice for the
/// second and so on, so that rows which come back under the wrong keys change the answer.
pub fn get_each(keys: &[RowKey], mut get: impl FnMut(&[u8]) -> Result<u64>) -> Result<u64> {
    let mut total = 0u64;
    for (place, key) in (1..).zip(keys) {
        total = total.wrapping_add(get(key.as_ref())?.wrapping_mul(place));
    }
    Ok(total)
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
