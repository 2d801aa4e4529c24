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

        // One at a time, and none that is empty: their deletes would share a file, and compacting
        // that would write again all that lies between them.
        let whole = generation.bounds(&KeyRange::all());
        for keys in unused.ranges() {
            let span = generation.span(&EngineSnapshot::timeless(engine), keys);
            if let Some(span) = span {
                engine.free_keys(generation.space(), &whole, &generation.bounds(&span))?;
            }
        }
        *freed = RangeSet::union([unused, freed.clone()]);
        // Never down to 0, which would say that it is empty.
        generation.written.fetch_min(kept.raw.max(1), Ordering::Relaxed);
        Ok(())
    }

    fn bounds(&self, keys: &RangeSet) -> Vec<Bounds> {
        keys.ranges().iter().map(|keys| self.generation.bounds(keys)).collect()
    }
}
