use std::sync::Arc;
use std::sync::atomic::Ordering;

use super::Generation;
use crate::engine::{Bounds, Engine, EngineSnapshot, Size};
use crate::error::StoreResult;
use crate::model::{KeyRange, RangeSet};

/// A generation that takes no more writes.
#[derive(Clone)]
pub(crate) struct Frozen {
    pub generation: Arc<Generation>,
    /// What it holds outside these has been folded or deleted.
    pub keys: RangeSet,
}

impl Frozen {
    /// Whether it has a record or a mark that still counts among `keys`.
    pub fn has_any_in(&self, snapshot: &Arc<EngineSnapshot>, keys: &KeyRange) -> bool {
        let held = self.keys.within(keys);
        held.ranges().iter().any(|keys| self.generation.span(snapshot, keys).is_some())
    }

    /// Gives back the disk of what no longer counts, if `is_worth_it` says so of the bytes in files
    /// that would go, and those that would stay.
    pub fn free_unused(
        &self,
        engine: &Arc<Engine>,
        is_worth_it: impl Fn(u64, u64) -> bool,
    ) -> StoreResult<()> {
        let generation = &self.generation;
        // What another thread is freeing need not be waited for.
        let Some(mut freed) = generation.freed.try_lock() else { return Ok(()) };
        let unused = RangeSet::union([self.keys.clone(), freed.clone()]).complement();
        let sizes = engine.sizes(generation.space())?;
        let size_of = |keys: &RangeSet| -> StoreResult<Size> {
            self.bounds(keys).iter().map(|[start, end]| sizes.between(start, end)).sum()
        };
        let kept = size_of(&self.keys)?;
        if !is_worth_it(size_of(&unused)?.flushed, kept.flushed) {
            return Ok(());
        }

        let whole = generation.bounds(&KeyRange::all());
        for ranges in self.neighbourhoods(engine, &unused)? {
            engine.free_ranges(generation.space(), &whole, &ranges)?;
        }
        *freed = RangeSet::union([unused, freed.clone()]);
        // Never down to 0, which would say that it is empty.
        generation.written.fetch_min(kept.raw.max(1), Ordering::Relaxed);
        Ok(())
    }

    /// The ranges that hold anything, in groups that lie close enough to share files.
    fn neighbourhoods(
        &self,
        engine: &Arc<Engine>,
        keys: &RangeSet,
    ) -> StoreResult<Vec<Vec<Bounds>>> {
        let snapshot = EngineSnapshot::timeless(engine);
        let flushed =
            |start: &[u8], end: &[u8]| engine.flushed_bytes(self.generation.space(), start, end);
        let mut groups: Vec<Vec<Bounds>> = Vec::new();
        for range in keys.ranges() {
            let [start, end] = self.generation.bounds(range);
            // Rows that `delete_rows` has erased are seen by their size alone.
            let has_erased_rows = flushed(&start, &end)? >= engine.options.sizing.least_fold / 4;
            if !has_erased_rows && self.generation.span(&snapshot, range).is_none() {
                continue;
            }
            let last_end = groups.last().and_then(|group| group.last()).map(|[_, end]| end);
            let gap = last_end.map(|last_end| flushed(last_end, &start)).transpose()?;
            let is_near = gap.is_some_and(|bytes| bytes < engine.options.sizing.segment);
            let mut group = groups.pop_if(|_| is_near).unwrap_or_default();
            group.push([start, end]);
            groups.push(group);
        }
        Ok(groups)
    }

    fn bounds(&self, keys: &RangeSet) -> Vec<Bounds> {
        keys.ranges().iter().map(|keys| self.generation.bounds(keys)).collect()
    }
}
