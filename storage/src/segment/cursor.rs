//! Walks the records of a family's segments, in either direction.

use std::ops::Range;
use std::sync::Arc;

use super::{Segment, Slice, spare};
use crate::engine::{EngineSnapshot, Entries, SEGMENTS};
use crate::error::StoreResult;
use crate::format::dictionary::IdSet;
use crate::format::group::{Group, Keys, Patch, Patched, Patcher, Window};
use crate::format::neighbours::{self, Neighbours};
use crate::format::{Malformed, short};
use crate::model::KeyRange;

/// How many records are decoded after a seek. Each window is twice as large as the one before.
const FIRST_WINDOW: usize = 16;
/// Enough for a group of the default size. A short scan may read very little of a larger one.
const LARGEST_PREFETCH: usize = 24 << 10;

/// Seek before reading. A group's keys are decoded at once, and its records when they are asked for.
pub(crate) struct SegmentCursor {
    slices: Arc<[Slice]>,
    range: KeyRange,
    ids: IdSet,
    /// On the current group.
    entries: Entries,
    slice: usize,
    keys: Keys,
    neighbours: Neighbours,
    /// Which of `keys` lie in both the slice and the range.
    visible: Range<usize>,
    /// The current key. Outside `visible`, the cursor has run off an end.
    at: usize,
    window: Window,
    window_size: usize,
    /// How many more records the reader is likely to want, if it has said.
    expected: usize,
    is_going_back: bool,
}

impl SegmentCursor {
    /// For records within `range`, with at least the packed columns of `ids`.
    pub fn new(
        snapshot: &Arc<EngineSnapshot>,
        slices: Arc<[Slice]>,
        range: KeyRange,
        ids: IdSet,
        fills_cache: bool,
    ) -> StoreResult<Self> {
        let (keys, window) = spare::take();
        Ok(Self {
            slices,
            range,
            ids,
            entries: snapshot.entries(&SEGMENTS, Vec::new(), None, fills_cache)?,
            slice: 0,
            keys,
            neighbours: Neighbours::default(),
            visible: 0..0,
            at: 0,
            window,
            window_size: FIRST_WINDOW,
            expected: 0,
            is_going_back: false,
        })
    }

    pub fn expecting(mut self, records: usize) -> Self {
        self.expected = records;
        self
    }

    #[inline]
    pub fn key(&self) -> Option<&[u8]> {
        self.visible.contains(&self.at).then(|| self.keys.get(self.at))
    }

    /// The key and record of a cursor that is on one.
    #[inline(always)]
    pub fn entry(&mut self) -> StoreResult<(&[u8], &[u8])> {
        if self.window.contains(self.at) {
            return Ok((self.keys.get(self.at), self.window.record(self.at)));
        }
        self.decode_entry()
    }

    fn decode_entry(&mut self) -> StoreResult<(&[u8], &[u8])> {
        let malformed = |Malformed| self.slices[self.slice].segment.malformed();
        let key = self.keys.get(self.at);
        let group = neighbours::group_of(self.entries.value()).and_then(Group::read);
        let columns = match group.map_err(malformed)? {
            Group::Single(record) => return Ok((key, record)),
            Group::Columns(columns) => columns,
        };
        let most = if self.expected > 0 { self.expected } else { self.window_size };
        let records = if self.is_going_back {
            let behind = (self.visible.start..=self.at).rev();
            self.at + 1 - columns.window_size(behind.take(most))..self.at + 1
        } else {
            let ahead = self.at..self.visible.end;
            self.at..self.at + columns.window_size(ahead.take(most))
        };
        self.window_size = self.window_size.saturating_mul(2);
        self.expected = self.expected.saturating_sub(records.len());
        columns.decode(records, self.ids, &mut self.window).map_err(malformed)?;
        Ok((key, self.window.record(self.at)))
    }

    #[inline]
    pub fn step(&mut self) -> StoreResult<()> {
        self.at += 1;
        if self.at < self.visible.end { Ok(()) } else { self.next_group() }
    }

    /// Visits the records whose keys start with `prefix`, each with the rest of its key, and steps
    /// past them until `take` returns false.
    #[inline(always)]
    pub fn take_while(
        &mut self,
        prefix: &[u8],
        mut take: impl FnMut(&[u8], &[u8]) -> bool,
    ) -> StoreResult<()> {
        while self.key().is_some() {
            let (key, record) = self.entry()?;
            if !short::strip_prefix(key, prefix).is_some_and(|rest| take(rest, record)) {
                break;
            }
            // The rest of the window, with none of the tests that a step makes.
            let ahead = self.at + 1..self.window.end().min(self.visible.end);
            if !ahead.is_empty() {
                let ahead = ahead.start..self.keys.end_of_prefix(ahead, prefix);
                let records = self.window.records_from(ahead.start);
                let mut at = self.at;
                for (key, record) in self.keys.at(ahead).zip(records) {
                    at += 1;
                    // Only damage puts a shorter key here, and an empty rest is malformed.
                    if !take(key.get(prefix.len()..).unwrap_or_default(), record) {
                        self.at = at;
                        return Ok(());
                    }
                }
                self.at = at;
            }
            self.step()?;
        }
        Ok(())
    }

    /// The keys of the current group, if the cursor is on the first and may see them all.
    #[inline]
    pub fn whole_group(&self) -> Option<&Keys> {
        let is_whole = self.visible == (0..self.keys.len()) && !self.visible.is_empty();
        (self.at == 0 && is_whole).then_some(&self.keys)
    }

    /// The current group with a patch applied, unless it is better built afresh.
    pub fn patched<'p>(
        &self,
        patcher: &'p mut Patcher,
        patch: &Patch,
    ) -> StoreResult<Option<Patched<'p>>> {
        let group = neighbours::group_of(self.entries.value()).and_then(Group::read);
        let patched = group.and_then(|group| match group {
            Group::Single(_) => Ok(None),
            Group::Columns(columns) => patcher.apply(&columns, patch),
        });
        patched.map_err(|Malformed| self.segment().malformed())
    }

    #[inline]
    pub fn step_back(&mut self) -> StoreResult<()> {
        if self.at > self.visible.start {
            self.at -= 1;
            return Ok(());
        }
        self.previous_group()
    }

    /// Goes to the first key at or after `key`.
    pub fn seek(&mut self, key: &[u8]) -> StoreResult<()> {
        self.is_going_back = false;
        self.window_size = FIRST_WINDOW;
        if self.is_inside_group(key) {
            // The reader skips records, so it will not want so many in a row.
            self.expected = 0;
            self.at = self.keys.count_below(key);
            return Ok(());
        }
        let start = short::later(key, self.range.start());
        let slice = self.slices.partition_point(|slice| slice.keys.ends_by(start));
        self.enter_from(slice, key)
    }

    /// Goes to the last key before `key`, or to the last of all.
    pub fn seek_before(&mut self, key: Option<&[u8]>) -> StoreResult<()> {
        self.is_going_back = true;
        self.window_size = FIRST_WINDOW;
        if let Some(key) = key.filter(|key| self.is_inside_group(key)) {
            self.at = self.keys.count_below(key);
            return self.step_back();
        }
        self.enter_before(self.slices.len(), key)
    }

    fn is_inside_group(&self, key: &[u8]) -> bool {
        if self.visible.is_empty() {
            return false;
        }
        let first = self.keys.get(self.visible.start);
        let last = self.keys.get(self.visible.end - 1);
        first <= key && key <= last
    }

    /// Goes to the first key of the next group.
    pub fn next_group(&mut self) -> StoreResult<()> {
        let next = std::mem::take(&mut self.neighbours.next);
        if !self.is_wanted(&next) {
            return self.enter_from(self.slice + 1, &[]);
        }
        self.entries.step();
        self.load_group()?;
        self.at = 0;
        self.expect_key(&next)
    }

    fn previous_group(&mut self) -> StoreResult<()> {
        let previous = std::mem::take(&mut self.neighbours.previous);
        if !self.is_wanted(&previous) {
            return self.enter_before(self.slice, None);
        }
        // The engine's own step back reads one block further, which may be another table's.
        self.entries.seek(&self.segment().group_key(&previous));
        self.load_group()?;
        self.at = self.keys.len() - 1;
        self.expect_key(&previous)
    }

    /// Whether a neighbour's key lies in the slice and the range. An empty one never does.
    fn is_wanted(&self, key: &[u8]) -> bool {
        self.slices[self.slice].keys.contains(key) && self.range.contains(key)
    }

    /// Fails unless the cursor has come to the key that a neighbour promised.
    fn expect_key(&self, key: &[u8]) -> StoreResult<()> {
        if self.key() == Some(key) { Ok(()) } else { Err(self.segment().missing()) }
    }

    /// Goes to the first key at or after `key` in this slice or a later one.
    fn enter_from(&mut self, first_slice: usize, key: &[u8]) -> StoreResult<()> {
        for slice in first_slice..self.slices.len() {
            let Slice { segment, keys } = &self.slices[slice];
            let first_visible = short::later(keys.start(), self.range.start());
            let start = short::later(key, first_visible);
            if self.range.ends_by(start) {
                break;
            }
            if keys.ends_by(start) {
                continue;
            }
            let start = start.to_vec();
            self.entries.seek(&segment.group_key(&start));
            self.slice = slice;
            self.load_group()?;
            self.at = self.keys.count_below(&start);
            if self.visible.contains(&self.at) {
                return Ok(());
            }
        }
        self.visible = 0..0;
        Ok(())
    }

    /// Goes to the last key before `key` in the slices before this one.
    fn enter_before(&mut self, end_slice: usize, key: Option<&[u8]>) -> StoreResult<()> {
        let limit = [key, self.range.end()].into_iter().flatten().min().map(<[u8]>::to_vec);
        let bounds = KeyRange::owning(self.range.start().to_vec(), limit);
        let starts_before = |slice: &Slice| !bounds.ends_by(slice.keys.start());
        let begun = self.slices[..end_slice].partition_point(starts_before);
        for slice in (0..begun).rev() {
            let Slice { segment, keys } = &self.slices[slice];
            let wanted = keys.intersect(&bounds);
            let Some(end) = wanted.end().filter(|_| !wanted.is_empty()) else { break };
            self.entries.seek(&segment.group_key(end.min(&segment.summary.last_key)));
            self.slice = slice;
            self.load_group()?;
            if self.keys.get(0) >= end && self.is_wanted(&self.neighbours.previous) {
                return self.previous_group();
            }
            let below = self.keys.count_below(end);
            if below > self.visible.start {
                self.at = below - 1;
                return Ok(());
            }
        }
        self.visible = 0..0;
        Ok(())
    }

    /// Takes the group that the engine's iterator has come to, which the list says is there.
    fn load_group(&mut self) -> StoreResult<()> {
        self.visible = 0..0;
        self.window.clear();
        let Slice { segment, keys: slice_keys } = &self.slices[self.slice];
        let last_key = self.entries.key()?;
        let last_key = last_key.and_then(|key| key.strip_prefix(&segment.group_prefix()));
        let last_key = last_key.ok_or_else(|| segment.missing())?;
        let entry = self.entries.value();
        // A scan with a limit takes a little from each column, and would wait for memory at each.
        if self.expected > 0 && entry.len() <= LARGEST_PREFETCH {
            short::prefetch(entry);
        }
        let malformed = |Malformed| segment.malformed();
        let group = neighbours::group_of(entry).and_then(Group::read).map_err(malformed)?;
        group.decode_keys(last_key, &mut self.keys).map_err(malformed)?;
        self.neighbours.decode(entry, last_key).map_err(malformed)?;
        if self.neighbours.next.is_empty() != (last_key == segment.summary.last_key) {
            return Err(segment.missing());
        }

        // Most groups lie wholly inside, which two comparisons show.
        let mut visible = 0..self.keys.len();
        let start = short::later(slice_keys.start(), self.range.start());
        if self.keys.get(0) < start {
            visible.start = self.keys.count_below(start);
        }
        let end = [slice_keys.end(), self.range.end()].into_iter().flatten().min();
        if let Some(end) = end.filter(|&end| end <= last_key) {
            visible.end = self.keys.count_below(end);
        }
        self.visible = visible;
        Ok(())
    }

    fn segment(&self) -> &Segment {
        &self.slices[self.slice].segment
    }
}

impl Drop for SegmentCursor {
    fn drop(&mut self) {
        spare::leave(std::mem::take(&mut self.keys), std::mem::take(&mut self.window));
    }
}
