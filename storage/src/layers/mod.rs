//! A family's records, as a stack of layers.
//!
//! ```text
//! live generation      takes the writes          \
//! frozen generations   newest first               } the delta: one engine entry for each record
//! segments             in key order, no overlap     groups of records, column by column
//! ```
//!
//! A key's record is that of every layer merged, from the top down to the first that is final. A
//! delete writes a mark, which is final and has no cells. So the stack behaves as one sorted map
//! with put, merge and remove, and nothing above this module needs to know of layers.
//!
//! To fold, the live generation is frozen and a new one takes its place. What lies beneath can then
//! be rebuilt at leisure, since no writer touches it.

mod batch;
mod delta_cursor;
mod edits;
mod frozen;
mod generation;
mod list;
mod lookup;
mod records;
mod scales;

use std::sync::Arc;

pub(crate) use batch::DeltaBatch;
pub(crate) use frozen::Frozen;
pub(crate) use generation::Generation;
pub(crate) use lookup::{Record, join};
pub(crate) use records::{Reading, Records};
pub(crate) use scales::Scales;

use crate::engine::{Engine, EngineSnapshot, Lease};
use crate::format::key;
use crate::model::KeyRange;
use crate::segment::Slice;

/// The layers at one instant. A change makes a new stack, so readers keep the one they have.
///
/// Its ranges are of engine keys, not of rows.
#[derive(Clone)]
pub(crate) struct Layers {
    pub live: Arc<Generation>,
    pub frozen: Vec<Frozen>,
    pub slices: Arc<[Slice]>,
    /// How many versions of a column a merge keeps.
    versions: u32,
}

impl Layers {
    pub fn empty(engine: &Engine, versions: u32) -> Self {
        let live = Generation::new(engine, versions);
        Self { live, frozen: Vec::new(), slices: Arc::default(), versions }
    }

    /// From the top down.
    pub fn generations(&self) -> impl Iterator<Item = &Arc<Generation>> {
        let frozen = self.frozen.iter().map(|frozen| &frozen.generation);
        [&self.live].into_iter().chain(frozen)
    }

    /// Whether any generation has a record or a mark among `keys`.
    pub fn has_delta_in(&self, snapshot: &Arc<EngineSnapshot>, keys: &KeyRange) -> bool {
        let is_in = |frozen: &Frozen| frozen.has_any_in(snapshot, keys);
        self.live.span(snapshot, keys).is_some() || self.frozen.iter().any(is_in)
    }

    /// Whether anything beneath the live generation may lie among `keys`.
    pub fn has_frozen_in(&self, keys: &KeyRange) -> bool {
        let overlaps = |frozen: &Frozen| !frozen.keys.within(keys).ranges().is_empty();
        self.frozen.iter().any(overlaps) || !Slice::overlapping(&self.slices, keys).is_empty()
    }

    /// Those of all generations and segments, some perhaps twice.
    pub fn leases(&self) -> impl Iterator<Item = &Lease> {
        let generations = self.generations().map(|generation| &generation.lease);
        generations.chain(self.slices.iter().map(|slice| &slice.segment.lease))
    }
}

/// The engine keys of a range of rows.
pub(crate) fn keys_of(rows: &KeyRange) -> KeyRange {
    KeyRange::owning(key::of_row(rows.start()), rows.end().map(key::of_row))
}
