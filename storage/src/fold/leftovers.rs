//! Frees what generations hold in vain, after folds and `delete_rows`.

use super::run::Fold;
use crate::error::StoreResult;
use crate::store::Revision;

/// Freeing part of a generation rewrites the files around it, so it must be one part in so many.
const PARTS_WORTH_FREEING: u64 = 8;
/// So many segments' worth is freed at once, even if the rest of the generation is about to follow.
const MOST_UNFREED_SEGMENTS: u64 = 4;

impl Fold<'_> {
    /// Keeps a long fold, such as the first after an upgrade, from needing the family's disk twice.
    pub(super) fn free_large_leftovers(&self) -> StoreResult<()> {
        let large = self.large_leftover();
        self.free_unused(|unused, _| unused >= large)
    }

    pub(super) fn free_leftovers(&self) -> StoreResult<()> {
        self.drop_emptied()?;
        let least = self.store.engine.options.sizing.least_fold;
        let large = self.large_leftover();
        self.free_unused(|unused, kept| unused >= (kept / PARTS_WORTH_FREEING).clamp(least, large))
    }

    fn large_leftover(&self) -> u64 {
        MOST_UNFREED_SEGMENTS * self.store.engine.options.sizing.segment
    }

    fn free_unused(&self, is_worth_it: impl Fn(u64, u64) -> bool) -> StoreResult<()> {
        // Without the snapshot, which would keep on disk what is to go.
        let frozen = self.current().map(|now| now.family.layers.frozen.clone());
        for layer in frozen.unwrap_or_default() {
            layer.free_unused(&self.store.engine, &is_worth_it)?;
        }
        Ok(())
    }

    fn drop_emptied(&self) -> StoreResult<()> {
        let look = || {
            let now = self.current()?;
            let layers = now.family.layers.without_emptied(&now.snapshot)?;
            Some((now, layers))
        };
        // A first look spares the writers the pause.
        if look().is_none() {
            return Ok(());
        }
        let alone = self.pause_writers()?;
        let Some((now, layers)) = look() else { return Ok(()) };
        let mut revision = Revision::new(self.store, &now.table);
        *revision.layers(now.place) = layers;
        revision.commit(&alone)
    }
}
