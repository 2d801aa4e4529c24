//! Which stored versions still exist. Readers, writers and compaction all ask here.

use super::record::NEVER;

/// A family that keeps more versions than this gives each version a key of its own.
const MOST_PACKED_VERSIONS: u32 = 16;

/// A family's limits, which never change while its data is in place.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Retention {
    pub versions: u32,
    pub min_versions: u32,
    pub ttl_millis: Option<i64>,
}

impl Retention {
    pub fn is_deep(&self) -> bool {
        self.versions > MOST_PACKED_VERSIONS
    }

    /// HBase scripts spell "every version" as Java's largest int.
    pub fn is_unlimited(&self) -> bool {
        self.versions >= i32::MAX as u32
    }

    /// A judge for one column at time `now`.
    pub fn at(&self, now: i64) -> Survival {
        let cutoff = self.ttl_millis.map_or(i64::MIN, |ttl| now.saturating_sub(ttl));
        Survival { now, cutoff, slots: self.versions, protected: self.min_versions }
    }
}

/// Judges the versions of one column, newest first. Once gone, a version never comes back.
#[derive(Clone, Copy, Debug)]
pub struct Survival {
    now: i64,
    cutoff: i64,
    slots: u32,
    protected: u32,
}

impl Survival {
    #[inline]
    pub fn keeps(&mut self, timestamp: i64, expires_at: i64) -> bool {
        // A cell with its own TTL takes no protected place, or its expiry would revive another.
        let is_protected = expires_at == NEVER && self.protected > 0;
        let is_live = expires_at >= self.now && (timestamp >= self.cutoff || is_protected);
        if !is_live || self.slots == 0 {
            return false;
        }
        self.slots -= 1;
        self.protected -= u32::from(is_protected);
        true
    }

    /// Whether no version at or before `timestamp` can be kept.
    #[inline]
    pub fn is_spent(&self, timestamp: i64) -> bool {
        self.slots == 0 || (timestamp < self.cutoff && self.protected == 0)
    }
}
