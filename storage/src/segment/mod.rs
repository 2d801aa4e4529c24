//! Segments: immutable files that each hold one key range of one family, as groups.
//!
//! A group's engine key is its segment's id and then its last key, so a seek finds the group of any
//! key. The segment's index and zones follow its groups.

mod cursor;
mod groups;
mod index;
mod kept;
mod lookup;
mod slice;
mod spare;
mod writer;
mod zone_cursor;

use std::sync::OnceLock;

use serde::{Deserialize, Serialize};

pub(crate) use cursor::SegmentCursor;
pub(crate) use groups::{GroupCursor, ZoneAhead};
pub(crate) use kept::{Content, Fingerprint, KeptColumn, KeptStrip};
pub(crate) use slice::Slice;
pub(crate) use writer::{SegmentFiles, SegmentWriter};

use index::Index;
use kept::KeptColumns;

use crate::engine::{
    Engine, EngineSnapshot, Holding, Lease, Loan, Prefix, SEGMENTS, Value, prefix,
};
use crate::error::{StoreError, StoreResult};
use crate::format::Malformed;
use crate::format::zones::Zone;
use crate::model::KeyRange;

const GROUP_TAG: u8 = 0;
const INDEX_TAG: u8 = 1;
const MOST_MILESTONES: usize = 64;

pub(crate) struct Segment {
    pub summary: Summary,
    pub lease: Lease,
    /// Read at the first lookup, if the cache can spare the memory.
    index: OnceLock<(Index, Loan)>,
    /// Keys at even steps, from its first on. They are read from the zones when first needed.
    milestones: OnceLock<Vec<Vec<u8>>>,
    pub kept: KeptColumns,
}

/// What a family's list says of a segment. The order of the fields belongs to the stored format.
#[derive(Clone, Serialize, Deserialize)]
pub(crate) struct Summary {
    pub id: u64,
    #[serde(with = "serde_bytes")]
    pub first_key: Vec<u8>,
    #[serde(with = "serde_bytes")]
    pub last_key: Vec<u8>,
    pub records: u64,
    /// The size of the keys and records that went in.
    pub raw_bytes: u64,
    pub file_bytes: u64,
    pub index_bytes: u64,
    /// When it should be rebuilt without its expired cells.
    pub purge_time: i64,
}

impl Segment {
    pub fn new(engine: &Engine, summary: Summary) -> Self {
        let lease = engine.lease(Holding::Segment(summary.id));
        let kept = KeptColumns::default();
        Self { summary, lease, index: OnceLock::new(), milestones: OnceLock::new(), kept }
    }

    /// All that it holds.
    pub fn keys(&self) -> KeyRange {
        KeyRange::from(&self.summary.first_key..=&self.summary.last_key)
    }

    #[inline]
    fn group_prefix(&self) -> Prefix {
        prefix(self.summary.id, GROUP_TAG)
    }

    /// The engine key from which a seek finds the group of `key`.
    fn group_key(&self, key: &[u8]) -> Vec<u8> {
        [&self.group_prefix(), key].concat()
    }

    /// No key is a bare prefix, since the ends of id ranges are.
    fn index_key(&self) -> Vec<u8> {
        [&prefix(self.summary.id, INDEX_TAG)[..], b"index"].concat()
    }

    fn zones_key(&self) -> Vec<u8> {
        [&prefix(self.summary.id, INDEX_TAG)[..], b"zones"].concat()
    }

    /// Its [zones](crate::format::zones), end to end.
    pub fn zones<'a>(&self, snapshot: &'a EngineSnapshot) -> StoreResult<Value<'a>> {
        snapshot.get(&SEGMENTS, &self.zones_key())?.ok_or_else(|| self.missing())
    }

    /// Its first key or the last of a zone, with about this share of its bytes before it.
    pub fn key_near(&self, snapshot: &EngineSnapshot, share: f64) -> StoreResult<&[u8]> {
        let milestones = match self.milestones.get() {
            Some(milestones) => milestones,
            None => {
                let milestones = self.read_milestones(snapshot)?;
                self.milestones.get_or_init(|| milestones)
            }
        };
        let place = (share * milestones.len() as f64).round() as usize;
        Ok(&milestones[place.min(milestones.len() - 1)])
    }

    fn read_milestones(&self, snapshot: &EngineSnapshot) -> StoreResult<Vec<Vec<u8>>> {
        let zones = self.zones(snapshot)?;
        let mut starts = Zone::last_keys(&zones).map_err(|Malformed| self.malformed())?;
        starts.pop();
        starts.insert(0, &self.summary.first_key);
        let count = starts.len().min(MOST_MILESTONES);
        Ok((0..count).map(|step| starts[step * starts.len() / count].to_vec()).collect())
    }

    /// The engine reads a segment that it lacks as an empty range, so each reader checks for this.
    #[cold]
    fn missing(&self) -> StoreError {
        StoreError::Damaged(format!("segment {} is missing, or ends early", self.summary.id))
    }

    #[cold]
    pub fn malformed(&self) -> StoreError {
        StoreError::Damaged(format!("segment {} is malformed", self.summary.id))
    }
}
