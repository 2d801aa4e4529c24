//! The read cache, which lends some of its memory to the indexes and the columns of segments.

use std::sync::atomic::{AtomicUsize, Ordering};
use std::sync::{Arc, Weak};
use std::time::{Duration, Instant};

use parking_lot::Mutex;

// RocksDB maps a table in proportion to the capacity, and aborts if that is empty or refused.
const SMALLEST: usize = 64 << 10;
const LARGEST: u64 = 1 << 40;

/// RocksDB is told of loans in so many steps, since most are far too small to be worth a call.
const STEPS: usize = 256;

pub(crate) struct Cache {
    blocks: Mutex<rocksdb::Cache>,
    capacity: usize,
    /// By borrower. Relaxed, since they only count, and guard no other memory.
    lent: [AtomicUsize; 2],
    /// This is locked before any lock of a spare's own.
    spares: Mutex<Vec<Weak<dyn Spare>>>,
}

/// Each has a share of its own, so that scans never take the indexes from gets.
#[derive(Clone, Copy)]
pub(crate) enum Borrower {
    Indexes,
    Columns,
}

/// Memory that the cache does without until this drops.
pub(crate) struct Loan {
    cache: Arc<Cache>,
    borrower: Borrower,
    bytes: usize,
}

/// What has loans for columns, and can do without them.
pub(crate) trait Spare: Send + Sync {
    fn last_read(&self) -> Option<Instant>;

    /// Gives up its loans. It must be listed again if it takes more.
    fn release(&self);
}

impl Cache {
    pub fn new(capacity: usize) -> Arc<Self> {
        let capacity = capacity.clamp(SMALLEST, LARGEST.try_into().unwrap_or(usize::MAX));
        // Lock-free, unlike the LRU cache. Zero lets it size its own table.
        let blocks = Mutex::new(rocksdb::Cache::new_hyper_clock_cache(capacity, 0));
        Arc::new(Self { blocks, capacity, lent: Default::default(), spares: Mutex::default() })
    }

    pub(super) fn blocks(&self) -> rocksdb::Cache {
        self.blocks.lock().clone()
    }

    pub fn capacity(&self) -> usize {
        self.capacity
    }

    #[cfg(feature = "fault-injection")]
    pub fn bytes_in_blocks(&self) -> usize {
        self.blocks.lock().get_usage()
    }

    /// `None` if the borrower's share has no room for so much.
    pub fn lend(self: &Arc<Self>, borrower: Borrower, bytes: usize) -> Option<Loan> {
        let with_loan =
            |lent: usize| lent.checked_add(bytes).filter(|&lent| lent <= self.share(borrower));
        let lent = &self.lent[borrower as usize];
        let before = lent.fetch_update(Ordering::Relaxed, Ordering::Relaxed, with_loan).ok()?;
        self.resize(before, before + bytes);
        Some(Loan { cache: self.clone(), borrower, bytes })
    }

    pub fn lent_to(&self, borrower: Borrower) -> usize {
        self.lent[borrower as usize].load(Ordering::Relaxed)
    }

    pub fn list(&self, spare: Weak<dyn Spare>) {
        let mut spares = self.spares.lock();
        // Those of freed segments must not pile up where nothing else goes through the list.
        if spares.len() == spares.capacity() {
            spares.retain(|spare| spare.strong_count() > 0);
        }
        spares.push(spare);
    }

    /// Frees so many bytes of the columns' share, or half of it, as far as it has columns that were
    /// last read before `time`. The oldest go first.
    pub fn make_room(&self, bytes: usize, time: Instant) {
        let share = self.share(Borrower::Columns);
        let most_lent = share - bytes.min(share / 2);
        self.release_older_than(time, || self.lent_to(Borrower::Columns) > most_lent);
    }

    /// Gives the blocks back the memory of columns that no scan has wanted for so long.
    pub fn release_unread_for(&self, duration: Duration) {
        if let Some(time) = Instant::now().checked_sub(duration) {
            self.release_older_than(time, || true);
        }
    }

    fn release_older_than(&self, time: Instant, wants_more: impl Fn() -> bool) {
        // A scan is better off without the room than waiting for it.
        let Some(mut spares) = self.spares.try_lock() else { return };
        let mut old = Vec::new();
        spares.retain(|listed| {
            let Some(spare) = listed.upgrade() else { return false };
            let last_read = spare.last_read();
            let is_old = last_read < Some(time);
            old.extend(is_old.then_some((last_read, spare)));
            !is_old
        });
        old.sort_by_key(|&(last_read, _)| last_read);
        for (_, spare) in old {
            if wants_more() {
                spare.release();
            } else {
                spares.push(Arc::downgrade(&spare));
            }
        }
    }

    fn share(&self, borrower: Borrower) -> usize {
        match borrower {
            Borrower::Indexes => self.capacity / 2,
            Borrower::Columns => self.capacity / 3,
        }
    }

    /// Follows a change in what one borrower has.
    fn resize(&self, before: usize, after: usize) {
        let step = self.capacity / STEPS;
        if before / step != after / step {
            let mut blocks = self.blocks.lock();
            // Read under the lock, so that the last to resize sees every loan.
            let lent = self.lent_to(Borrower::Indexes) + self.lent_to(Borrower::Columns);
            blocks.set_capacity(self.capacity - lent);
        }
    }
}

impl Drop for Loan {
    fn drop(&mut self) {
        let lent = &self.cache.lent[self.borrower as usize];
        let before = lent.fetch_sub(self.bytes, Ordering::Relaxed);
        self.cache.resize(before, before - self.bytes);
    }
}
