use std::collections::BTreeMap;
use std::collections::btree_map::Entry;
use std::sync::Arc;
use std::sync::atomic::{AtomicI64, Ordering};
use std::time::SystemTime;

use parking_lot::Mutex;

pub(crate) type TimeSource = Arc<dyn Fn() -> i64 + Send + Sync>;

pub(crate) fn system_millis() -> i64 {
    SystemTime::UNIX_EPOCH.elapsed().map_or(0, |elapsed| elapsed.as_millis() as i64)
}

/// The database's time in epoch milliseconds, and the times that open readers see.
pub(crate) struct Clock {
    source: TimeSource,
    latest: AtomicI64,
    readers: Mutex<BTreeMap<i64, usize>>,
}

impl Clock {
    pub fn new(source: TimeSource) -> Self {
        Self { source, latest: AtomicI64::new(0), readers: Mutex::default() }
    }

    /// Never runs backwards: that would let an old cell beat a new one, and revive expired ones.
    pub fn now(&self) -> i64 {
        let now = (self.source)().min(i64::MAX - 1);
        let latest = self.latest.load(Ordering::Acquire);
        if now <= latest { latest } else { self.latest.fetch_max(now, Ordering::AcqRel).max(now) }
    }

    /// The time for a new reader, which must `release` it.
    pub fn hold(&self) -> i64 {
        let mut readers = self.readers.lock();
        let now = self.now();
        *readers.entry(now).or_default() += 1;
        now
    }

    pub fn release(&self, time: i64) {
        if let Entry::Occupied(mut readers) = self.readers.lock().entry(time) {
            *readers.get_mut() -= 1;
            if *readers.get() == 0 {
                readers.remove();
            }
        }
    }

    /// What had expired by this time is invisible to every reader, present or future.
    ///
    /// It does not call the source, which may be a user's code, since compactions ask for it.
    pub fn horizon(&self) -> i64 {
        let readers = self.readers.lock();
        readers.keys().next().copied().unwrap_or_else(|| self.latest.load(Ordering::Acquire))
    }
}
