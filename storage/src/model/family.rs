use std::time::Duration;

use super::limits::check_family_name;
use crate::error::{StoreResult, require};
use crate::format::retention::Retention;

/// A column family and its settings. A plain name converts to a family with the defaults.
///
/// ```
/// # use harrowdb_storage::Family;
/// # use std::time::Duration;
/// let readings = Family::new("readings").with_versions(5).with_ttl(Duration::from_secs(3600));
/// assert_eq!(readings.versions(), 5);
/// ```
#[derive(Clone, Debug, PartialEq, Eq)]
#[must_use]
pub struct Family {
    name: String,
    versions: u32,
    min_versions: u32,
    ttl: Option<Duration>,
    compression: Compression,
    bloom_filter: bool,
    block_size: u32,
}

/// How a family's files are compressed.
///
/// ```
/// # use harrowdb_storage::{Compression, Family};
/// let archive = Family::new("archive").with_compression(Compression::Zstd);
/// assert_eq!(archive.compression(), Compression::Zstd);
/// ```
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum Compression {
    /// Not at all.
    None,
    /// Fast.
    #[default]
    Lz4,
    /// Small.
    Zstd,
}

impl Compression {
    /// What stands in for one of HBase's codecs, by its name in capitals.
    #[doc(hidden)]
    pub fn nearest_to(codec: &str) -> Option<Self> {
        match codec {
            "NONE" => Some(Self::None),
            "LZ4" | "SNAPPY" | "LZO" => Some(Self::Lz4),
            "ZSTD" | "GZ" | "BZIP2" | "LZMA" | "BROTLI" => Some(Self::Zstd),
            _ => None,
        }
    }
}

impl Family {
    /// A family that keeps one version for ever, in LZ4 blocks of 8 KiB, with a bloom filter.
    pub fn new(name: impl Into<String>) -> Self {
        Self {
            name: name.into(),
            versions: 1,
            min_versions: 0,
            ttl: None,
            compression: Compression::default(),
            bloom_filter: true,
            block_size: 8 << 10,
        }
    }

    /// Keeps this many versions of each column; a put drops the oldest beyond them for good.
    pub fn with_versions(self, versions: u32) -> Self {
        Self { versions, ..self }
    }

    /// Lets this many of each column's newest versions outlive the family's TTL.
    pub fn with_min_versions(self, min_versions: u32) -> Self {
        Self { min_versions, ..self }
    }

    /// Expires each cell this long after its timestamp, in whole milliseconds. `None` is for ever.
    pub fn with_ttl(self, ttl: impl Into<Option<Duration>>) -> Self {
        let ttl = ttl.into().map(|ttl| Duration::from_millis(millis(ttl) as u64));
        Self { ttl, ..self }
    }

    /// Sets the compression.
    pub fn with_compression(self, compression: Compression) -> Self {
        Self { compression, ..self }
    }

    /// Sets whether a bloom filter lets gets skip the files that lack their row.
    pub fn with_bloom_filter(self, bloom_filter: bool) -> Self {
        Self { bloom_filter, ..self }
    }

    /// Sets the bytes read at a time, from 1 KiB to 16 MiB. Small suits gets, large suits scans.
    pub fn with_block_size(self, block_size: u32) -> Self {
        Self { block_size, ..self }
    }

    /// The family's name.
    pub fn name(&self) -> &str {
        &self.name
    }

    /// See [`with_versions`](Self::with_versions).
    pub fn versions(&self) -> u32 {
        self.versions
    }

    /// See [`with_min_versions`](Self::with_min_versions).
    pub fn min_versions(&self) -> u32 {
        self.min_versions
    }

    /// See [`with_ttl`](Self::with_ttl).
    pub fn ttl(&self) -> Option<Duration> {
        self.ttl
    }

    /// See [`with_compression`](Self::with_compression).
    pub fn compression(&self) -> Compression {
        self.compression
    }

    /// See [`with_bloom_filter`](Self::with_bloom_filter).
    pub fn bloom_filter(&self) -> bool {
        self.bloom_filter
    }

    /// See [`with_block_size`](Self::with_block_size).
    pub fn block_size(&self) -> u32 {
        self.block_size
    }

    pub(crate) fn retention(&self) -> Retention {
        Retention {
            versions: self.versions,
            min_versions: self.min_versions,
            ttl_millis: self.ttl.map(millis),
        }
    }

    pub(crate) fn validate(&self) -> StoreResult<()> {
        let Self { name, versions, min_versions, block_size, .. } = self;
        check_family_name(name)?;
        require!(*versions >= 1, "family {name:?} must keep at least 1 version");
        require!(
            min_versions <= versions,
            "family {name:?} has min_versions {min_versions}, which is more than its versions, {versions}"
        );
        require!(self.ttl != Some(Duration::ZERO), "family {name:?} needs a TTL above zero");
        require!(
            (1 << 10..=16 << 20).contains(block_size),
            "family {name:?} has a block size of {block_size} bytes; use 1024 to 16777216"
        );
        Ok(())
    }
}

pub(super) fn millis(duration: Duration) -> i64 {
    duration.as_millis().try_into().unwrap_or(i64::MAX)
}

impl From<&str> for Family {
    fn from(name: &str) -> Self {
        Self::new(name)
    }
}

impl From<String> for Family {
    fn from(name: String) -> Self {
        Self::new(name)
    }
}
