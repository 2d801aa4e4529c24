//! Gives back the disk of data that nothing lists and nobody reads.

use std::ops::Range;
use std::sync::atomic::Ordering;

use super::holdings::{Effort, Holding, Lease};
use super::space::{Bounds, DELTA, SEGMENTS, Space, prefix};
use super::{Checked, Engine, EngineBatch};
use crate::error::StoreResult;
use crate::injection;

/// A dropped generation waits for the engine's own compactions unless it is a quarter of the delta,
/// or within these bounds on that.
const LEAST_WORTH_COMPACTING: u64 = 32 << 10;
const ALWAYS_WORTH_COMPACTING: u64 = 1 << 20;
const MOST_UNCOMPACTED_RANGES: usize = 8;

impl Engine {
    /// A lease on something that is not yet listed.
    pub fn lease(&self, holding: Holding) -> Lease {
        self.garbage.lease(holding)
    }

    pub fn discard(&self, holding: Holding) {
        self.garbage.waiting.lock().push(holding);
    }

    /// Call it once new lists are in the log, and before anything that they replace is unlisted.
    pub fn note_new_lists(&self) {
        self.garbage.lists_written.fetch_add(1, Ordering::AcqRel);
    }

    /// Keeps power loss from bringing back a list of what is about to be freed.
    ///
    /// A full disk refuses even a sync with nothing to write, and that is when freeing matters most.
    pub fn sync_lists(&self) -> StoreResult<()> {
        // Read before the sync, so that a list that is written during it is not counted as synced.
        let written = self.garbage.lists_written.load(Ordering::Acquire);
        if self.garbage.lists_synced.load(Ordering::Acquire) < written {
            self.sync_log()?;
            self.garbage.lists_synced.fetch_max(written, Ordering::AcqRel);
        }
        Ok(())
    }

    /// Like `collect_garbage`, after a change that stands whether or not this succeeds.
    pub fn tidy(&self, effort: Effort) {
        if let Err(error) = self.collect_garbage(effort) {
            tracing::warn!(%error, "unused data stays on disk for now");
        }
    }

    pub fn collect_garbage(&self, effort: Effort) -> StoreResult<()> {
        if effort == Effort::SegmentsOnly {
            let is_segment = |holding: &mut Holding| matches!(holding, Holding::Segment(_));
            let segments = Vec::from_iter(self.garbage.waiting.lock().extract_if(.., is_segment));
            // Only now, or the background could take the segments and free them after this returns.
            self.alarm.ring();
            return self.free_or_keep(segments, &mut Vec::new());
        }
        // Ahead of need: a reader may keep the old segments until the disk is full.
        self.sync_lists()?;
        let mut uncompacted = self.garbage.uncompacted.lock();
        let holdings = std::mem::take(&mut *self.garbage.waiting.lock());
        self.free_or_keep(holdings, &mut uncompacted)?;
        if effort == Effort::Thorough {
            for ids in std::mem::take(&mut *uncompacted) {
                self.compact_away(&DELTA, &bounds(&ids))?;
            }
        }
        Ok(())
    }

    fn free_or_keep(
        &self,
        holdings: Vec<Holding>,
        uncompacted: &mut Vec<Range<u64>>,
    ) -> StoreResult<()> {
        let freed = self.free(&holdings, uncompacted);
        // No id is given out again, so freeing a thing twice does no harm.
        freed.inspect_err(|_| self.garbage.waiting.lock().extend(holdings))
    }

    fn free(&self, holdings: &[Holding], uncompacted: &mut Vec<Range<u64>>) -> StoreResult<()> {
        if holdings.is_empty() {
            return Ok(());
        }
        self.sync_lists()?;
        let mut segments = Vec::new();
        let mut generations = Vec::new();
        let mut spaces = Vec::new();
        let mut notes = Vec::new();
        for holding in holdings {
            match holding {
                Holding::Segment(id) => segments.push(*id..id + 1),
                Holding::Generations(ids) => generations.push(ids.clone()),
                Holding::FamilySpace(id) => spaces.push(*id),
                Holding::FamilyNotes(id) => notes.push(*id),
            }
        }

        // Segments go first, since nothing else can be freed on a full disk.
        for ids in joined(segments) {
            injection::point("free segments")?;
            self.delete_files(&SEGMENTS, &ids)?;
        }
        spaces.into_iter().try_for_each(|id| self.drop_family_space(id))?;
        notes.into_iter().try_for_each(|id| self.remove_notes(id))?;
        for ids in joined(generations) {
            if !self.free_generations(&ids)? {
                uncompacted.push(ids);
            }
        }
        *uncompacted = joined(std::mem::take(uncompacted));
        if let [first, .., last] = &uncompacted[..]
            && uncompacted.len() > MOST_UNCOMPACTED_RANGES
        {
            *uncompacted = Vec::from_iter(Some(first.start..last.end));
        }
        Ok(())
    }

    /// Returns whether it has also compacted them away.
    fn free_generations(&self, ids: &Range<u64>) -> StoreResult<bool> {
        injection::point("free a generation")?;
        let keys @ [start, end] = &bounds(ids);
        let sizes = self.sizes(&DELTA)?;
        let quarter = sizes.between(&[], &[u8::MAX])?.raw / 4;
        let least = quarter.clamp(LEAST_WORTH_COMPACTING, ALWAYS_WORTH_COMPACTING);
        if sizes.between(start, end)?.raw < least {
            self.remove_range(&DELTA, keys)?;
            return Ok(false);
        }

        let is_crowded = self.is_crowded(&DELTA, keys)?;
        if !is_crowded {
            // Before the flush, which then leaves out what this covers.
            self.remove_range(&DELTA, keys)?;
        }
        // Nothing would miss these files if a damaged log brought back a list of them.
        self.flush()?;
        self.delete_files(&DELTA, ids)?;
        if is_crowded {
            self.ingest_range_deletes(&DELTA, std::slice::from_ref(keys))?;
        }
        self.compact_away(&DELTA, keys)?;
        // These hold what the compaction kept for open snapshots, none of which reads it.
        self.delete_files(&DELTA, ids)?;
        Ok(true)
    }

    /// Frees ranges of a generation that is still in use. Open snapshots keep what they see.
    ///
    /// They are in order. All that lies between them is written again.
    pub fn free_ranges(
        &self,
        space: &Space,
        generation: &Bounds,
        ranges: &[Bounds],
    ) -> StoreResult<()> {
        let Some([start, _]) = ranges.first() else { return Ok(()) };
        let [_, end] = &ranges[ranges.len() - 1];
        let span = [start.clone(), end.clone()];
        injection::point("free ranges of a generation")?;
        // The list that does without them goes to a file first, out of reach of a damaged log.
        self.flush()?;
        // A compaction that meets damage stops all writes, so a plain read must meet it first.
        self.read_files_around(space, generation, &span)?;
        if self.is_crowded(space, generation)? {
            self.ingest_range_deletes(space, ranges)?;
        } else {
            ranges.iter().try_for_each(|keys| self.remove_range(space, keys))?;
        }
        self.compact_away(space, &span)
    }

    /// Whether a space holds so much beside some keys that a range delete of those needs a file of
    /// its own. One that is flushed along with other writes draws all their files into its compaction.
    fn is_crowded(&self, space: &Space, [start, end]: &Bounds) -> StoreResult<bool> {
        // A family of format 1 has its space to itself.
        if space.name != DELTA.name {
            return Ok(false);
        }
        let sizes = self.sizes(space)?;
        let below = sizes.between(&[], start)?;
        let above = sizes.between(end, &[u8::MAX])?;
        Ok((below + above).raw >= self.options.sizing.segment)
    }

    fn remove_range(&self, space: &Space, [start, end]: &Bounds) -> StoreResult<()> {
        let mut batch = EngineBatch::new(self, 0);
        batch.remove_range(space, start, end)?;
        batch.write()
    }

    fn compact_away(&self, space: &Space, [start, end]: &Bounds) -> StoreResult<()> {
        self.flush()?;
        self.db.compact_range_cf(&self.handle(space)?, Some(start), Some(end));
        // That call reports no errors; a flush reports any that stopped the engine.
        self.flush()
    }

    /// Deletes the files that hold only these ids, other than any in level 0.
    fn delete_files(&self, space: &Space, ids: &Range<u64>) -> StoreResult<()> {
        let [start, end] = bounds(ids);
        self.db.delete_file_in_range_cf(&self.handle(space)?, start, end).checked()
    }

    fn drop_family_space(&self, id: u64) -> StoreResult<()> {
        injection::point("drop a family")?;
        let space = Space::of_family(id);
        if self.handle(&space).is_err() {
            return Ok(());
        }
        // Or a damaged log could bring back a list that names it.
        self.flush()?;
        self.db.drop_cf(&space.name).checked()?;
        injection::point("dropped a family")
    }
}

/// No key is a bare prefix, so the end may be taken as included or not.
fn bounds(ids: &Range<u64>) -> Bounds {
    [ids.start, ids.end].map(|id| prefix(id, 0).to_vec())
}

/// In order, with those that touch made one.
fn joined(mut ranges: Vec<Range<u64>>) -> Vec<Range<u64>> {
    ranges.sort_by_key(|range| range.start);
    ranges.dedup_by(|next, kept| {
        let touches = next.start <= kept.end;
        if touches {
            kept.end = kept.end.max(next.end);
        }
        touches
    });
    ranges
}
