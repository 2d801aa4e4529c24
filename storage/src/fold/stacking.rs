//! Keeps the stack of frozen generations low, where they are too small to be worth a rebuild.

use std::sync::Arc;
use std::sync::atomic::Ordering;

use super::pressure::MOST_UNMERGED;
use super::run::{Current, Fold};
use crate::catalog::{Claim, Claimant};
use crate::error::StoreResult;
use crate::layers::{DeltaBatch, Frozen, Generation, Reading};
use crate::model::{KeyRange, RangeSet};
use crate::store::Revision;

const BATCH_BYTES: usize = 256 << 10;

impl Fold<'_> {
    /// Merges the top frozen generations into one, if there are too many. Returns false if a job
    /// was in the way.
    pub(super) fn merge_frozen(&self) -> StoreResult<bool> {
        // Keeps commits out, so that the claim is on the very generations that are read.
        let shared = self.gate.shared()?;
        let before = self.current().filter(|now| now.family.layers.frozen.len() > MOST_UNMERGED);
        let Some(before) = before else { return Ok(true) };
        let inputs = top_of_like_size(&before.family.layers.frozen);
        let keys = RangeSet::union(inputs.iter().map(|frozen| frozen.keys.clone())).span();
        let Some(claim) = before.family.claims().make(&keys, Claimant::Fold) else {
            return Ok(false);
        };
        drop(shared);

        let Some(merged) = self.write_merged(&before, inputs, &claim)? else { return Ok(false) };

        let alone = self.pause_writers()?;
        let Some(now) = self.current() else { return Ok(true) };
        if claim.is_revoked() {
            return Ok(false);
        }
        let is_input = |frozen: &Frozen| {
            inputs.iter().any(|input| Arc::ptr_eq(&input.generation, &frozen.generation))
        };
        let mut revision = Revision::new(self.store, &now.table);
        let frozen = &mut revision.layers(now.place).frozen;
        // If none is left, all their rows have been deleted.
        let Some(place) = frozen.iter().position(is_input) else { return Ok(true) };
        frozen.retain(|frozen| !is_input(frozen));
        // The copy still has the rows that `delete_rows` has removed since it began.
        let keys = claim.unerased(RangeSet::from_iter([keys]));
        frozen.insert(place, Frozen { generation: merged, keys });
        revision.commit(&alone).map(|()| true)
    }

    /// A new generation that does what the inputs do together; `None` if it had to stop.
    fn write_merged(
        &self,
        before: &Current,
        inputs: &[Frozen],
        claim: &Claim,
    ) -> StoreResult<Option<Arc<Generation>>> {
        let Current { snapshot, family, .. } = before;
        let engine = &self.store.engine;
        let mut layers = family.layers.without_live(engine);
        layers.frozen = inputs.to_vec();
        layers.slices = Arc::default();
        let mut records = layers.records(snapshot, KeyRange::all(), Reading::ONCE)?.with_marks();
        records.seek(&[])?;

        let merged = layers.new_generation(engine);
        while records.key().is_some() {
            if claim.is_revoked() || self.must_end(family.folding_lock()) {
                return Ok(None);
            }
            let mut batch = DeltaBatch::new(engine, 0);
            while batch.entries.bytes() < BATCH_BYTES
                && let Some((key, change)) = records.change()?
            {
                batch.change(&merged, key, change, family.purge_time(change, snapshot.now()))?;
                records.step()?;
            }
            batch.write()?;
        }
        Ok(Some(merged))
    }
}

/// Enough generations from the top, and any more that are not much larger than those together. So
/// a large one is not copied again for each small one that comes to lie on it.
fn top_of_like_size(frozen: &[Frozen]) -> &[Frozen] {
    let size = |frozen: &Frozen| frozen.generation.written.load(Ordering::Relaxed);
    let mut count = frozen.len() - MOST_UNMERGED + 1;
    let mut total: u64 = frozen[..count].iter().map(size).sum();
    while let Some(next) = frozen.get(count).map(size).filter(|&next| next <= 2 * total) {
        total += next;
        count += 1;
    }
    &frozen[..count]
}
