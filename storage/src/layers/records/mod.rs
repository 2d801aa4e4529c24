//! Walks all layers as one sorted map.

mod seeking;

use std::sync::Arc;

use super::Layers;
use super::delta_cursor::DeltaCursor;
use super::lookup::join;
use crate::engine::EngineSnapshot;
use crate::error::StoreResult;
use crate::format::dictionary::IdSet;
use crate::format::group::Keys;
use crate::format::record::{self, MARK};
use crate::format::{Change, short};
use crate::model::{KeyRange, RangeSet};
use crate::segment::{SegmentCursor, Slice};

/// What a cursor is for.
#[derive(Clone, Copy)]
pub(crate) struct Reading {
    /// The packed columns that are needed. A record may lack the others.
    pub ids: IdSet,
    pub fills_cache: bool,
    /// How many records are likely to be read, or 0 if that is not known.
    pub expected: usize,
}

impl Reading {
    pub const ALL: Self = Self { ids: IdSet::MAX, fills_cache: true, expected: 0 };
    /// For data that will not be read again soon.
    pub const ONCE: Self = Self { fills_cache: false, ..Self::ALL };
}

/// A position among a family's records. Seek before reading.
///
/// A step goes on in the direction of the last seek.
pub(crate) struct Records {
    /// From the top down.
    deltas: Vec<DeltaCursor>,
    segments: Option<SegmentCursor>,
    /// The segments' cursor, while it sits out a turn.
    parked_segments: Option<SegmentCursor>,
    versions: u32,
    is_going_back: bool,
    shows_marks: bool,
    /// The top generation among those with the next key that any has.
    nearest: Option<usize>,
    source: Source,
    joined: Vec<u8>,
    spare: Vec<u8>,
}

/// The top layer that has the current key.
#[derive(Clone, Copy)]
enum Source {
    End,
    Segments,
    Delta(usize),
}

impl Layers {
    /// The records within a range of engine keys.
    pub fn records(
        &self,
        snapshot: &Arc<EngineSnapshot>,
        keys: KeyRange,
        reading: Reading,
    ) -> StoreResult<Records> {
        let mut deltas = Vec::new();
        let live =
            (!self.live.is_empty()).then(|| (&self.live, RangeSet::from_iter([keys.clone()])));
        let frozen = self.frozen.iter().map(|layer| (&layer.generation, layer.keys.within(&keys)));
        for (generation, keys) in live.into_iter().chain(frozen) {
            if !keys.ranges().is_empty() {
                deltas.push(DeltaCursor::new(snapshot, generation, keys, reading.fills_cache)?);
            }
        }
        let mut segments = None;
        if !Slice::overlapping(&self.slices, &keys).is_empty() {
            let Reading { ids, fills_cache, expected } = reading;
            let slices = self.slices.clone();
            let cursor = SegmentCursor::new(snapshot, slices, keys, ids, fills_cache)?;
            segments = Some(cursor.expecting(expected));
        }
        Ok(Records {
            deltas,
            segments,
            parked_segments: None,
            versions: self.versions,
            is_going_back: false,
            shows_marks: false,
            nearest: None,
            source: Source::End,
            joined: Vec::new(),
            spare: Vec::new(),
        })
    }
}

impl Records {
    /// Stops at marks too, which only `change` can read.
    pub fn with_marks(self) -> Self {
        Self { shows_marks: true, ..self }
    }

    #[inline]
    pub fn key(&self) -> Option<&[u8]> {
        match self.source {
            Source::Segments => self.segments.as_ref()?.key(),
            Source::Delta(top) => self.deltas[top].key(),
            Source::End => None,
        }
    }

    #[inline(always)]
    pub fn entry(&mut self) -> StoreResult<Option<(&[u8], &[u8])>> {
        match self.source {
            Source::Segments => match &mut self.segments {
                Some(segments) => Ok(Some(segments.entry()?)),
                None => Ok(None),
            },
            Source::Delta(top) => {
                let (key, change) = self.change_from(top)?;
                Ok(Some((key, change.record().unwrap_or(MARK))))
            }
            Source::End => Ok(None),
        }
    }

    /// The current key, and the one change that does to it what the generations do together.
    pub fn change(&mut self) -> StoreResult<Option<(&[u8], Change<'_>)>> {
        let Source::Delta(top) = self.source else { return Ok(None) };
        self.change_from(top).map(Some)
    }

    fn change_from(&mut self, top: usize) -> StoreResult<(&[u8], Change<'_>)> {
        let key = self.deltas[top].key().unwrap_or_default();
        let newest = self.deltas[top].value();
        if newest == MARK {
            return Ok((key, Change::Remove));
        }
        let mut is_final = record::is_final(newest);
        let mut is_joined = false;
        let mut add_older = |older: &[u8]| {
            let newer = if is_joined { &self.joined } else { newest };
            join(older, newer, self.versions, &mut self.spare);
            std::mem::swap(&mut self.joined, &mut self.spare);
            is_joined = true;
        };
        for delta in &self.deltas[top + 1..] {
            if !is_final && delta.key() == Some(key) {
                is_final = record::is_final(delta.value());
                if delta.value() != MARK {
                    add_older(delta.value());
                }
            }
        }
        if let Some(segments) = &mut self.segments
            && !is_final
            && segments.key() == Some(key)
        {
            add_older(segments.entry()?.1);
        }
        let record = if is_joined { &self.joined } else { newest };
        Ok((key, if is_final { Change::Replace(record) } else { Change::Merge(record) }))
    }

    #[inline(always)]
    pub fn step(&mut self) -> StoreResult<()> {
        // The usual case by far: the key was in the segments alone, and so is the next.
        if let (Source::Segments, false, Some(segments)) =
            (self.source, self.is_going_back, &mut self.segments)
        {
            segments.step()?;
            let in_delta = self.nearest.and_then(|top| self.deltas[top].key());
            let comes_first = |key| in_delta.is_none_or(|other| short::is_less(key, other));
            return if segments.key().is_some_and(comes_first) { Ok(()) } else { self.settle() };
        }
        self.step_layers()
    }

    /// Going forward, visits the records whose keys start with `prefix`, each with the rest of its
    /// key, and steps past them until `take` returns false.
    #[inline(always)]
    pub fn take_while(
        &mut self,
        prefix: &[u8],
        mut take: impl FnMut(&[u8], &[u8]) -> bool,
    ) -> StoreResult<()> {
        if let (Source::Segments, None, Some(segments)) =
            (self.source, self.nearest, &mut self.segments)
        {
            segments.take_while(prefix, take)?;
            return self.settle();
        }
        while let Some((key, record)) = self.entry()?
            && short::strip_prefix(key, prefix).is_some_and(|rest| take(rest, record))
        {
            self.step()?;
        }
        Ok(())
    }

    /// Going forward: the segments' cursor and the keys of its group, if that starts here and no
    /// generation has a key in it.
    #[inline]
    pub fn whole_group(&self) -> Option<(&SegmentCursor, &Keys)> {
        let segments =
            self.segments.as_ref().filter(|_| matches!(self.source, Source::Segments))?;
        let keys = segments.whole_group()?;
        let in_delta = self.nearest.and_then(|top| self.deltas[top].key());
        in_delta.is_none_or(|key| key > keys.last()).then_some((segments, keys))
    }

    /// Steps past all of that group.
    pub fn skip_group(&mut self) -> StoreResult<()> {
        self.segments.iter_mut().try_for_each(SegmentCursor::next_group)?;
        self.settle()
    }

    fn step_layers(&mut self) -> StoreResult<()> {
        self.leave_key()?;
        self.settle()
    }

    /// Steps each layer that has the current key.
    fn leave_key(&mut self) -> StoreResult<()> {
        let is_going_back = self.is_going_back;
        let top = match self.source {
            Source::End => return Ok(()),
            Source::Segments => None,
            Source::Delta(top) => self.deltas[top..].split_first_mut(),
        };
        if let Some(segments) = &mut self.segments
            && top.as_ref().is_none_or(|(top, _)| top.key() == segments.key())
        {
            if is_going_back { segments.step_back() } else { segments.step() }?;
        }
        if let Some((top, lower)) = top {
            for delta in lower.iter_mut().filter(|delta| delta.key() == top.key()) {
                delta.step(is_going_back)?;
            }
            top.step(is_going_back)?;
            self.find_nearest();
        }
        Ok(())
    }

    #[inline]
    fn find_nearest(&mut self) {
        let mut nearest: Option<(usize, &[u8])> = None;
        for (at, delta) in self.deltas.iter().enumerate() {
            if let Some(key) = delta.key()
                && nearest.is_none_or(|(_, best)| self.comes_before(key, best))
            {
                nearest = Some((at, key));
            }
        }
        self.nearest = nearest.map(|(at, _)| at);
    }

    /// Finds the top layer of the next key that is not deleted.
    fn settle(&mut self) -> StoreResult<()> {
        loop {
            let in_segments = self.segments.as_ref().and_then(SegmentCursor::key);
            let in_delta = self.nearest.and_then(|top| Some((top, self.deltas[top].key()?)));
            self.source = match (in_segments, in_delta) {
                (None, None) => Source::End,
                (Some(_), None) => Source::Segments,
                (Some(key), Some((_, other))) if self.comes_before(key, other) => Source::Segments,
                (_, Some((top, _))) => Source::Delta(top),
            };
            match self.source {
                Source::Delta(top) if !self.shows_marks && self.deltas[top].value() == MARK => {
                    self.deltas[top].marks_passed += 1;
                    self.leave_key()?;
                }
                _ => return Ok(()),
            }
        }
    }

    #[inline]
    fn comes_before(&self, key: &[u8], other: &[u8]) -> bool {
        if self.is_going_back { short::is_less(other, key) } else { short::is_less(key, other) }
    }
}
