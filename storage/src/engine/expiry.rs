//! Frees wholly expired records during compaction.

use std::ffi::CStr;
use std::sync::Arc;

use rocksdb::CompactionDecision;
use rocksdb::compaction_filter::CompactionFilter;
use rocksdb::compaction_filter_factory::{CompactionFilterContext, CompactionFilterFactory};

use crate::clock::Clock;
use crate::format::Malformed;
use crate::format::record::Reader;
use crate::format::retention::{Retention, Survival};

const NAME: &CStr = c"harrowdb.expiry";

pub struct Expiry {
    pub retention: Retention,
    pub clock: Arc<Clock>,
}

impl CompactionFilterFactory for Expiry {
    type Filter = ExpiryFilter;

    // Filters ignore snapshots, so judge as the oldest open one would.
    fn create(&mut self, _: CompactionFilterContext) -> ExpiryFilter {
        ExpiryFilter(self.retention.at(self.clock.horizon()))
    }

    fn name(&self) -> &CStr {
        NAME
    }
}

pub struct ExpiryFilter(Survival);

impl ExpiryFilter {
    /// Judges each cell as its column's newest, since the rest of the column may lie elsewhere.
    fn is_expired(&self, record: &[u8]) -> Result<bool, Malformed> {
        let mut reader = Reader::new(record)?;
        while let Some(entry) = reader.read()? {
            if { self.0 }.keeps(entry.timestamp, entry.expires_at) {
                return Ok(false);
            }
        }
        Ok(true)
    }
}

impl CompactionFilter for ExpiryFilter {
    fn filter(&mut self, _: u32, _: &[u8], record: &[u8]) -> CompactionDecision {
        match self.is_expired(record) {
            Ok(true) => CompactionDecision::Remove,
            Ok(false) | Err(Malformed) => CompactionDecision::Keep,
        }
    }

    fn name(&self) -> &CStr {
        NAME
    }
}
