//! Frees what generations hold in vain, after folds and `delete_rows`.

use super::run::Fold;
use crate::error::StoreResult;
use crate::layers::Frozen;
use crate::store::Revision;

/// Freeing some of a generation rewrites the files around it, so at most so many bytes may stay for
/// each that goes.
const KEPT_PER_FREED: u64 = 8;
/// So many segments' worth is freed at once, even if the rest of the generation is about to follow.
const MOST_UNFREED_SEGMENTS: u64 = 4;

impl Fold<'_> {
    /// Keeps the first fold after an upgrade from needing the family's disk twice.
    ///
    /// Any other generation is small beside its family, and waits for the fold's end. Each of its
    /// files may span all keys, so freeing one range would write all the rest again.
    pub(super) fn free_large_leftovers(&self) -> StoreResult<()> {
        let large = self.large_leftover();
        let mut of_format_1 = self.frozen();
        of_format_1.retain(|layer| layer.generation.id().is_none());
        self.free_unused(&of_format_1, |unused, _| unused >= large)
    }

    pub(super) fn free_leftovers(&self) -> StoreResult<()> {
        self.drop_emptied()?;
        let least = self.store.engine.options.sizing.least_fold;
        let large = self.large_leftover();
        let is_worth_it = |unused, kept: u64| unused >= (kept / KEPT_PER_FREED).clamp(least, large);
        self.free_unused(&self.frozen(), is_worth_it)
    }

    fn large_leftover(&self) -> u64 {
        MOST_UNFREED_SEGMENTS * self.store.engine.options.sizing.segment
    }

    /// Without their snapshot, which would keep on disk what is to go.
    pub(super) fn frozen(&self) -> Vec<Frozen> {
        self.current().map(|now| now.family.layers.frozen.clone()).unwrap_or_default()
    }

    fn free_unused(
        &self,
        layers: &[Frozen],
        is_worth_it: impl Fn(u64, u64) -> bool,
    ) -> StoreResult<()> {
        layers.iter().try_for_each(|layer| layer.free_unused(&self.store.engine, &is_worth_it))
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
