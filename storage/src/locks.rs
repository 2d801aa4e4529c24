//! The locks that order the writers of one row.

use std::hash::BuildHasher;
use std::sync::atomic::{AtomicU32, Ordering};

use hashbrown::DefaultHashBuilder;
use parking_lot::{RwLock, RwLockReadGuard, RwLockWriteGuard};

const STRIPE_BITS: u32 = 14;

/// A hash of a table and a row. Sorting these sorts their stripes.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) struct RowId(u64);

impl RowId {
    fn stripe(self) -> usize {
        (self.0 >> (u64::BITS - STRIPE_BITS)) as usize
    }
}

/// Plain puts share a row's lock. A writer that reads the row first has it alone.
pub(crate) struct RowLocks {
    stripes: Box<[Stripe]>,
    hasher: DefaultHashBuilder,
}

#[derive(Default)]
struct Stripe {
    lock: RwLock<()>,
    /// Part of the id of the row last written, and in the low byte how many times in a row.
    streak: AtomicU32,
}

#[derive(Default)]
pub(crate) struct RowGuards<'a> {
    shared: Vec<RwLockReadGuard<'a, ()>>,
    exclusive: Vec<RwLockWriteGuard<'a, ()>>,
}

impl RowLocks {
    pub fn new() -> Self {
        let stripes = (0..1 << STRIPE_BITS).map(|_| Stripe::default()).collect();
        Self { stripes, hasher: DefaultHashBuilder::default() }
    }

    #[inline]
    pub fn id(&self, table: &str, row: &[u8]) -> RowId {
        RowId(self.hasher.hash_one((table, row)))
    }

    /// Counts a write, and says whether the row has had so many that they should be folded.
    ///
    /// A read merges every put made since the row was last folded or flushed.
    pub fn is_due_for_folding(&self, row: RowId) -> bool {
        const STREAK: u32 = 4;
        let streak = &self.stripes[row.stripe()].streak;
        let (tag, last) = (row.0 as u32 & !0xFF, streak.load(Ordering::Relaxed));
        let count = if last & !0xFF == tag { (last & 0xFF) + 1 } else { 1 };
        // By chance, or a row whose columns are written in turn would fold only some of them.
        let is_due = count > STREAK && fastrand::u8(..8) == 0;
        streak.store(tag | if is_due { 0 } else { count.min(STREAK) }, Ordering::Relaxed);
        is_due
    }

    /// Locks rows, given in order, each with whether it is wanted exclusively.
    pub fn lock(&self, rows: &[(RowId, bool)]) -> RowGuards<'_> {
        let mut guards =
            RowGuards { shared: Vec::with_capacity(rows.len()), ..RowGuards::default() };
        for rows in rows.chunk_by(|a, b| a.0.stripe() == b.0.stripe()) {
            let lock = &self.stripes[rows[0].0.stripe()].lock;
            if rows.iter().any(|(_, is_exclusive)| *is_exclusive) {
                guards.exclusive.push(lock.write());
            } else {
                guards.shared.push(lock.read());
            }
        }
        guards
    }
}
