//! Walks forward through the groups of a family's segments, and decodes nothing of them.

use std::ops::Range;
use std::sync::Arc;

use super::{Segment, Slice};
use crate::engine::{EngineSnapshot, Entries, SEGMENTS};
use crate::error::{StoreError, StoreResult};
use crate::format::group::Group;
use crate::format::neighbours::{self, Neighbours};
use crate::format::zones::Zone;
use crate::format::{Malformed, short};
use crate::model::KeyRange;

/// The bytes of a group's head, for a score of columns.
const USUAL_HEAD: usize = 384;

/// Says of a zone whether its groups may be left unread.
pub(crate) type Skips<'a> = &'a dyn Fn(&Zone<'_>) -> bool;

pub(crate) struct GroupCursor {
    snapshot: Arc<EngineSnapshot>,
    /// Those that are left, cut to the range. The current one is last.
    slices: Vec<Slice>,
    entries: Entries,
    /// The least key of the current slice that has not been passed; `None` before its first group.
    next_key: Option<Vec<u8>>,
    /// Whether `entries` is on the group before that of `next_key`.
    is_adjacent: bool,
    neighbours: Neighbours,
    last_key: Vec<u8>,
    zones: Zones,
}

/// Those of the current segment, which are read when first needed.
#[derive(Default)]
struct Zones {
    encoded: Vec<u8>,
    /// Where the zone starts that was last looked at.
    start: usize,
}

impl GroupCursor {
    pub fn new(
        snapshot: &Arc<EngineSnapshot>,
        slices: &[Slice],
        keys: &KeyRange,
        fills_cache: bool,
    ) -> StoreResult<Self> {
        let cut = |slice: &Slice| Slice { keys: slice.keys.intersect(keys), ..slice.clone() };
        Ok(Self {
            snapshot: snapshot.clone(),
            slices: Slice::overlapping(slices, keys).iter().rev().map(cut).collect(),
            entries: snapshot.entries(&SEGMENTS, Vec::new(), None, fills_cache)?,
            next_key: None,
            is_adjacent: false,
            neighbours: Neighbours::default(),
            last_key: Vec::new(),
            zones: Zones::default(),
        })
    }

    /// Moves to the next group, and returns which of its records lie in the slice and the range.
    pub fn advance(&mut self, skips: Option<Skips<'_>>) -> StoreResult<Option<Range<usize>>> {
        while let Some(slice) = self.slices.last() {
            let next_key = self.next_key.get_or_insert_with(|| slice.keys.start().to_vec());
            if let Some(skips) = skips
                && self.zones.skip(&slice.segment, &self.snapshot, next_key, skips)?
            {
                self.is_adjacent = false;
            }
            if slice.keys.contains(next_key) {
                return self.enter_group().map(Some);
            }
            self.slices.pop();
            self.next_key = None;
            self.is_adjacent = false;
            self.zones = Zones::default();
        }
        Ok(None)
    }

    /// The group that the cursor is on.
    #[inline]
    pub fn group(&self) -> Result<Group<'_>, Malformed> {
        neighbours::group_of(self.entries.value()).and_then(Group::read)
    }

    /// The last key of that group.
    pub fn last_key(&self) -> &[u8] {
        &self.last_key
    }

    /// The error for that group.
    pub fn malformed(&self) -> StoreError {
        self.slice().segment.malformed()
    }

    fn slice(&self) -> &Slice {
        self.slices.last().expect("the cursor is in a slice")
    }

    /// Goes to the group of `next_key`, and moves that key past it.
    fn enter_group(&mut self) -> StoreResult<Range<usize>> {
        let mut next_key = self.next_key.take().unwrap_or_default();
        if self.is_adjacent {
            self.entries.step();
        } else {
            self.entries.seek(&self.slice().segment.group_key(&next_key));
        }
        let entry = self.entries.value();
        short::prefetch(&entry[..entry.len().min(USUAL_HEAD)]);
        self.check_group()?;
        let visible = self.visible_from(&next_key).map_err(|Malformed| self.malformed())?;

        // The least key above the group's.
        next_key.clone_from(&self.last_key);
        next_key.push(0);
        self.next_key = Some(next_key);
        self.is_adjacent = true;
        Ok(visible)
    }

    /// Fails unless the engine has come to the group that the list and its neighbour promise.
    fn check_group(&mut self) -> StoreResult<()> {
        let segment = &self.slices[self.slices.len() - 1].segment;
        let found = self.entries.key()?.and_then(|key| key.strip_prefix(&segment.group_prefix()));
        let found = found.ok_or_else(|| segment.missing())?;
        let decoded = self.neighbours.decode(self.entries.value(), found);
        decoded.map_err(|Malformed| segment.malformed())?;

        let follows = !self.is_adjacent || self.neighbours.previous == self.last_key;
        if !follows || self.neighbours.next.is_empty() != (found == segment.summary.last_key) {
            return Err(segment.missing());
        }
        found.clone_into(&mut self.last_key);
        Ok(())
    }

    /// Most groups lie wholly inside the slice, and their keys are then not looked at.
    fn visible_from(&self, start: &[u8]) -> Result<Range<usize>, Malformed> {
        let end = Some(self.slice().end()).filter(|&end| end <= &self.last_key[..]);
        let Group::Columns(columns) = self.group()? else {
            return Ok(0..usize::from(end.is_none()));
        };
        let mut visible = 0..columns.records();
        if !self.is_adjacent {
            visible.start = columns.finder().seek(start)?.place;
        }
        if let Some(end) = end {
            visible.end = columns.finder().seek(end)?.place;
        }
        Ok(visible)
    }
}

impl Zones {
    /// Moves `next_key` past the zones that may be left unread, and returns whether there were any.
    fn skip(
        &mut self,
        segment: &Segment,
        snapshot: &EngineSnapshot,
        next_key: &mut Vec<u8>,
        skips: Skips<'_>,
    ) -> StoreResult<bool> {
        // A zone is judged once, on the way into it.
        let is_new = self.encoded.is_empty();
        if is_new {
            self.encoded = segment.zones(snapshot)?.to_vec();
        }
        let mut is_judged = !is_new;
        let mut has_skipped = false;
        let mut rest = &self.encoded[self.start..];
        while !rest.is_empty() {
            let zone = Zone::read(&mut rest).map_err(|Malformed| segment.malformed())?;
            if zone.last_key >= &next_key[..] {
                if is_judged || !skips(&zone) {
                    break;
                }
                zone.last_key.clone_into(next_key);
                next_key.push(0);
                has_skipped = true;
            }
            is_judged = false;
            self.start = self.encoded.len() - rest.len();
        }
        Ok(has_skipped)
    }
}
