//! The read cache, which lends some of its memory to the indexes of segments.

use std::sync::Arc;
use std::sync::atomic::{AtomicUsize, Ordering};

use parking_lot::Mutex;

// RocksDB maps a table in proportion to the capacity, and aborts if that is empty or refused.
const SMALLEST: usize = 64 << 10;
const LARGEST: u64 = 1 << 40;

pub(crate) struct Cache {
    blocks: Mutex<rocksdb::Cache>,
    capacity: usize,
    lent: AtomicUsize,
}

/// Memory that the cache does without until this drops.
pub(crate) struct Loan {
    cache: Arc<Cache>,
    bytes: usize,
}

impl Cache {
    pub(super) fn new(capacity: usize) -> Arc<Self> {
        let capacity = capacity.clamp(SMALLEST, LARGEST.try_into().unwrap_or(usize::MAX));
        // Lock-free, unlike the LRU cache. Zero lets it size its own table.
        let blocks = rocksdb::Cache::new_hyper_clock_cache(capacity, 0);
        Arc::new(Self { blocks: Mutex::new(blocks), capacity, lent: 0.into() })
    }

    pub(super) fn blocks(&self) -> rocksdb::Cache {
        self.blocks.lock().clone()
    }

    /// Lends up to half of the cache in all.
    pub fn lend(self: &Arc<Self>, bytes: usize) -> Option<Loan> {
        let with_loan =
            |lent: usize| lent.checked_add(bytes).filter(|&lent| lent <= self.capacity / 2);
        self.lent.fetch_update(Ordering::Relaxed, Ordering::Relaxed, with_loan).ok()?;
        self.resize();
        Some(Loan { cache: self.clone(), bytes })
    }

    fn resize(&self) {
        let mut blocks = self.blocks.lock();
        // Read under the lock, so that the last to resize sees every loan.
        blocks.set_capacity(self.capacity - self.lent.load(Ordering::Relaxed));
    }
}

impl Drop for Loan {
    fn drop(&mut self) {
        self.cache.lent.fetch_sub(self.bytes, Ordering::Relaxed);
        self.cache.resize();
    }
}
