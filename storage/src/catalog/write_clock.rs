//! Dates the writes to one table that bring no timestamp of their own.
//!
//! The highest timestamp wins, so such a write takes effect only if it is dated no earlier than
//! those before it, whatever the system clock did meanwhile. Hence each table stores the time of its
//! latest write. It is per table so that a write under a wrong clock does no harm to the others.

use std::sync::Arc;
use std::sync::atomic::{AtomicI64, Ordering};

use parking_lot::Mutex;

use super::StoredFamily;
use crate::clock::{LATEST_TIME, LONGEST_WAIT, Time};
use crate::error::StoreResult;

/// The latest write of a table that has none stored, as the first release left them all.
const UNKNOWN: i64 = -1;

pub(crate) struct WriteClock {
    /// The time of the latest write. It is in the log before any cell is dated by it.
    latest: AtomicI64,
    /// What the system clock read at that write.
    reading: AtomicI64,
    /// Held to change the two above, so that the times reach the log in order.
    advancing: Mutex<Advancing>,
}

#[derive(Default)]
struct Advancing {
    has_warned: bool,
}

/// The families of the clock's table, of which there is at least one.
type Families = [Arc<StoredFamily>];

impl WriteClock {
    /// For a table with no cells.
    pub fn unused() -> Arc<Self> {
        Self::at(0)
    }

    pub fn load(families: &Families) -> StoreResult<Arc<Self>> {
        // The time is stored with the first family, and an alter may have made another the first.
        let mut latest = UNKNOWN;
        for family in families {
            latest = latest.max(family.read_latest_write()?.unwrap_or(UNKNOWN));
        }
        Ok(Self::at(latest))
    }

    /// For a table that takes over the cells of one last written at `latest`.
    pub fn resume(latest: i64, families: &Families) -> StoreResult<Arc<Self>> {
        families[0].store_latest_write(latest)?;
        // The catalog that lists the table is synced, so this must be too.
        families[0].engine().sync_log()?;
        Ok(Self::at(latest))
    }

    fn at(latest: i64) -> Arc<Self> {
        Arc::new(Self {
            latest: latest.into(),
            reading: latest.into(),
            advancing: Mutex::default(),
        })
    }

    /// The time of the latest write. If none is stored, this reads the whole table.
    pub fn latest(&self, families: &Families) -> StoreResult<i64> {
        match self.latest.load(Ordering::Acquire) {
            UNKNOWN => families.iter().try_fold(0, |latest, family| {
                family.infer_latest_write().map(|inferred| inferred.max(latest))
            }),
            latest => Ok(latest),
        }
    }

    /// The time for a write. The caller holds the table's gate.
    #[inline]
    pub fn next(&self, families: &Families) -> StoreResult<i64> {
        let last_reading = self.reading.load(Ordering::Acquire);
        let time = families[0].engine().clock.read();
        let latest = self.latest.load(Ordering::Acquire);
        if time.reading == last_reading && time.now <= latest {
            return Ok(latest);
        }
        self.advance(time, families)
    }

    #[inline]
    pub fn raise_to(&self, time: i64, families: &Families) -> StoreResult<()> {
        if time > self.latest.load(Ordering::Acquire) {
            let _advancing = self.advancing.lock();
            self.store_if_later(time, families)?;
        }
        Ok(())
    }

    /// Runs about once a millisecond.
    #[cold]
    fn advance(&self, mut time: Time, families: &Families) -> StoreResult<i64> {
        let mut advancing = self.advancing.lock();
        let latest = self.latest(families)?;
        if time.reading < latest {
            // Either the clock is behind, or another writer has overtaken this one.
            time = families[0].engine().clock.read();
        }

        // While the clock is behind, standing still would make each version replace the last.
        let is_behind = time.reading < latest;
        let has_moved = time.reading != self.reading.load(Ordering::Acquire);
        let keeps_versions = families.iter().any(|family| family.retention.versions > 1);
        let step = i64::from(is_behind && has_moved && keeps_versions);
        let next = (latest + step).clamp(time.now, LATEST_TIME);
        self.store_if_later(next, families)?;
        // After `latest`, so that whoever sees this reading also sees its time.
        self.reading.store(time.reading, Ordering::Release);

        if next - time.now > LONGEST_WAIT && !advancing.has_warned {
            advancing.has_warned = true;
            tracing::warn!(
                clock = time.now,
                latest_write = latest,
                "the clock is behind a table's latest write, so its new cells are dated from that"
            );
        }
        Ok(next)
    }

    /// The caller holds `advancing`.
    fn store_if_later(&self, time: i64, families: &Families) -> StoreResult<()> {
        if time > self.latest.load(Ordering::Acquire) {
            families[0].store_latest_write(time)?;
            self.latest.store(time, Ordering::Release);
        }
        Ok(())
    }
}
