//! Folds one family: freezes its live generation once, then rebuilds a chunk at a time.

use std::sync::Arc;
use std::sync::atomic::{AtomicBool, AtomicUsize, Ordering};
use std::thread;

use super::plan::{Occasion, chunks_due};
use super::rebuilding::Rebuilding;
use crate::catalog::{Claimant, FoldingLock, StoredFamily, StoredTable};
use crate::engine::{Effort, EngineSnapshot};
use crate::error::{StoreError, StoreResult};
use crate::gate::{Alone, Gate};
use crate::model::KeyRange;
use crate::store::{Revision, Store};

/// How many records are copied between two looks at whether to stop.
const RECORDS_PER_STEP: usize = 256;

/// The background freezes no more than this many generations. They pile up where a job has a claim.
const MOST_FROZEN: usize = 8;

/// A fold changes no result, so it may stop or be dropped at any point.
pub(crate) struct Fold<'a> {
    pub store: &'a Store,
    pub gate: &'a Gate,
    /// The family's id.
    pub family: u64,
    pub occasion: Occasion,
    pub must_stop: &'a AtomicBool,
}

/// The family at one instant.
pub(super) struct Current {
    pub snapshot: Arc<EngineSnapshot>,
    pub table: Arc<StoredTable>,
    pub place: usize,
    pub family: Arc<StoredFamily>,
}

impl Current {
    /// Whether the delta is large enough for the engine's compactions of it to matter.
    fn has_large_delta(&self) -> bool {
        let generations = self.family.layers.generations();
        let written: u64 = generations.map(|it| it.written.load(Ordering::Relaxed)).sum();
        written >= self.family.engine().options.sizing.least_busy_fold
    }
}

impl Fold<'_> {
    /// Folds what is due. Returns false if other work was in the way of some of it.
    pub fn run(&self, threads: usize) -> StoreResult<bool> {
        let Some(lock) = self.current().map(|now| now.family.folding_lock().clone()) else {
            return Ok(true);
        };
        // The background has other families to see to, so it waits for no alter or compaction.
        let folding = match self.occasion {
            Occasion::Asked => Some(lock.wait()),
            _ if self.gate.is_held_alone() => None,
            _ => lock.try_take(),
        };
        if folding.is_none() {
            return Ok(false);
        }
        if self.occasion == Occasion::Asked {
            // Before this fold's snapshots, which would make the engine copy what it is to drop.
            self.store.engine.tidy(Effort::Usual);
        }
        let Some(now) = self.current() else { return Ok(true) };
        let mut chunks = chunks_due(&now.snapshot, &now.family, self.occasion, threads)?;
        let due = chunks.len();
        chunks.retain(|chunk| now.family.claims().are_free(chunk));
        let is_large = !chunks.is_empty() && now.has_large_delta();
        let _deferral = is_large.then(|| self.store.engine.defer_compactions());
        // It would keep on disk all that the fold replaces.
        drop(now);

        let folded = self.fold_chunks(&chunks, threads);
        if self.must_end(&lock) {
            return folded.and(Ok(false));
        }
        // Each is worth doing even if the step before has failed.
        let merged = self.merge_frozen();
        let freed = self.free_leftovers();
        let is_all_done = folded? & merged? & (chunks.len() == due);
        freed.map(|()| is_all_done)
    }

    /// Folds these ranges of engine keys, whether or not they are due.
    pub fn fold_chunks(&self, chunks: &[KeyRange], threads: usize) -> StoreResult<bool> {
        if chunks.is_empty() {
            return Ok(true);
        }
        if !self.freeze(chunks)? {
            return Ok(false);
        }
        // Kept until the last chunk is done. If one were freed sooner, the chunks' snapshots would
        // make the engine copy it instead of dropping it.
        let _generations = self.frozen();
        // Relaxed, since it only deals out chunks, each to one thread.
        let next = AtomicUsize::new(0);
        let work = || {
            let taken = std::iter::from_fn(|| chunks.get(next.fetch_add(1, Ordering::Relaxed)));
            self.fold_each(taken)
        };
        thread::scope(|scope| {
            // A thread that cannot be started leaves its share to the others.
            let start = |_| thread::Builder::new().spawn_scoped(scope, work).ok();
            let helpers = Vec::from_iter((1..threads.min(chunks.len())).filter_map(start));
            let mut is_all_done = work()?;
            for helper in helpers {
                is_all_done &=
                    helper.join().unwrap_or_else(|panic| std::panic::resume_unwind(panic))?;
            }
            Ok(is_all_done)
        })
    }

    /// Returns false if the stack is too high to take another generation.
    fn freeze(&self, chunks: &[KeyRange]) -> StoreResult<bool> {
        let keeps_files_apart = self.keeps_files_apart();
        if keeps_files_apart {
            // So that the switch below has little to wait for while writers are paused.
            self.store.engine.flush_delta()?;
        }
        let alone = self.pause_writers()?;
        let Some(now) = self.current() else { return Ok(true) };
        if self.occasion != Occasion::Asked && now.family.layers.frozen.len() >= MOST_FROZEN {
            return Ok(false);
        }
        if keeps_files_apart {
            self.store.engine.switch_delta_buffer()?;
        }
        freeze_within(self.store, &alone, &now.table, now.place, chunks).map(|()| true)
    }

    /// Whether the writes after a freeze should go to other files than those before it. They then
    /// need not be written again when the frozen generation is freed.
    fn keeps_files_apart(&self) -> bool {
        let Some(now) = self.current() else { return false };
        let layers = &now.family.layers;
        let written = layers.live.written.load(Ordering::Relaxed);
        let is_worth_a_flush = written >= self.store.engine.options.sizing.segment;
        self.occasion == Occasion::Busy && is_worth_a_flush && layers.frozen.len() < MOST_FROZEN
    }

    /// Damage in one chunk is reported once the others are done.
    fn fold_each<'k>(&self, chunks: impl Iterator<Item = &'k KeyRange>) -> StoreResult<bool> {
        let mut is_all_done = true;
        let mut damage = None;
        for chunk in chunks {
            let mut result = self.fold_chunk(chunk);
            self.store.engine.tidy(Effort::SegmentsOnly);
            // Otherwise it would come upon the same damage after every chunk.
            if damage.is_none() {
                result = result.and_then(|is_done| self.free_large_leftovers().map(|()| is_done));
            }
            match result {
                Ok(is_done) => is_all_done &= is_done,
                Err(error @ StoreError::Damaged(_)) => damage = Some(error),
                Err(error) => return Err(error),
            }
        }
        damage.map_or(Ok(is_all_done), Err)
    }

    fn fold_chunk(&self, keys: &KeyRange) -> StoreResult<bool> {
        // Keeps commits out, so that the claim is on the very layers that the snapshot has.
        let shared = self.gate.shared()?;
        let Some(Current { snapshot, family, .. }) = self.current() else { return Ok(true) };
        let Some(claim) = family.claims().make(keys, Claimant::Fold) else { return Ok(false) };
        drop(shared);

        let lock = family.folding_lock().clone();
        let rebuilding = Rebuilding::new(claim, snapshot, family)?;
        let mut rebuild = rebuilding.start(keys.clone())?;
        let mut has_more = true;
        while has_more {
            if rebuilding.claim.is_revoked() || self.must_end(&lock) {
                return Ok(false);
            }
            has_more = rebuild.copy_some(RECORDS_PER_STEP)?;
        }
        let rebuilt = [rebuild.finish(keys.end())?];
        rebuilding.ingest(&rebuilt)?;

        let alone = self.pause_writers()?;
        // Both are settled only under the gate: jobs may have committed or claimed in the meantime.
        let Some(now) = self.current() else { return Ok(true) };
        if rebuilding.claim.is_revoked() {
            return Ok(false);
        }
        let mut revision = Revision::new(self.store, &now.table);
        rebuilding.install(&rebuilt, &now.snapshot, revision.layers(now.place));
        revision.commit(&alone).map(|()| true)
    }

    /// Whether to leave the rest undone.
    pub(super) fn must_end(&self, lock: &FoldingLock) -> bool {
        // A fold that a user waits for has every core, and would write this one's segments again
        // with whatever has been put since.
        let is_in_the_way = self.occasion != Occasion::Asked && lock.is_awaited();
        is_in_the_way || self.must_stop.load(Ordering::Relaxed)
    }

    /// Holds the gate alone. A commit waits for any checkpoint, so that is waited out first, while
    /// writers can still go on.
    pub(super) fn pause_writers(&self) -> StoreResult<Alone<'_>> {
        self.store.wait_for_checkpoint();
        self.gate.alone()
    }

    /// `None` once the family has been dropped or replaced, or the fold must stop.
    pub(super) fn current(&self) -> Option<Current> {
        if self.must_stop.load(Ordering::Relaxed) {
            return None;
        }
        let (snapshot, catalog) = self.store.snapshot();
        let table = catalog.tables.get(&*self.gate.table)?.clone();
        let place = table.place_of(self.family)?;
        Some(Current { snapshot, family: table.families[place].clone(), table, place })
    }
}

/// Freezes a family's live generation, if that has anything in one of these ranges of engine keys.
pub(crate) fn freeze_within(
    store: &Store,
    alone: &Alone<'_>,
    table: &StoredTable,
    place: usize,
    ranges: &[KeyRange],
) -> StoreResult<()> {
    let snapshot = EngineSnapshot::timeless(&store.engine);
    let layers = &table.families[place].layers;
    if ranges.iter().all(|keys| layers.live.span(&snapshot, keys).is_none()) {
        return Ok(());
    }
    let mut revision = Revision::new(store, table);
    revision.layers(place).freeze(&snapshot, layers.new_generation(&store.engine));
    revision.commit(alone)
}
