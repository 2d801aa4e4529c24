//! The time by which cells expire. Writes are dated by their table's `WriteClock`.

use std::sync::Arc;
use std::sync::atomic::{AtomicI64, Ordering};
use std::time::SystemTime;

/// The longest step back, in milliseconds, that is waited out. A longer one is taken to correct a
/// clock that was wrong: waiting for that would expire every cell that is dated by the right time.
pub(crate) const LONGEST_WAIT: i64 = 5 * 60 * 1000;

/// `i64::MAX` itself stands for "no timestamp".
pub(crate) const LATEST_TIME: i64 = i64::MAX - 1;

pub(crate) type TimeSource = Arc<dyn Fn() -> i64 + Send + Sync>;

pub(crate) fn system_millis() -> i64 {
    SystemTime::UNIX_EPOCH.elapsed().map_or(0, |elapsed| elapsed.as_millis() as i64)
}

/// The database's time in epoch milliseconds.
pub(crate) struct Clock {
    source: TimeSource,
    current: AtomicI64,
}

/// One look at the clock.
#[derive(Clone, Copy)]
pub(crate) struct Time {
    /// The database's time.
    pub now: i64,
    /// What the source said, which is less while a step back is waited out.
    pub reading: i64,
}

impl Clock {
    pub fn new(source: TimeSource) -> Self {
        Self { source, current: AtomicI64::new(0) }
    }

    pub fn now(&self) -> i64 {
        self.read().now
    }

    /// Follows the source, but stands still over a short step back, so that expired cells stay so.
    #[inline]
    pub fn read(&self) -> Time {
        loop {
            // Loaded first, so that a lower reading is a true step back and not a slow thread's.
            let current = self.current.load(Ordering::Acquire);
            let reading = (self.source)().clamp(0, LATEST_TIME);
            if (current - LONGEST_WAIT..=current).contains(&reading) {
                return Time { now: current, reading };
            }
            let moved = self.current.compare_exchange(
                current,
                reading,
                Ordering::AcqRel,
                Ordering::Acquire,
            );
            if moved.is_ok() {
                return Time { now: reading, reading };
            }
        }
    }
}
