//! The thread that folds and frees while a database is open.

use std::collections::HashMap;
use std::ops::Deref;
use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::{Arc, Weak};
use std::thread::{self, JoinHandle};
use std::time::Instant;

use super::plan::Occasion;
use super::pressure::Pressure;
use super::run::Fold;
use crate::catalog::StoredFamily;
use crate::engine::Effort;
use crate::error::{StoreError, StoreResult};
use crate::store::Store;

/// After a failure, such as a full disk, a family is left alone for this many ticks.
const TICKS_AFTER_FAILURE: u32 = 60;

/// A store with its thread. Users' handles share it, and the thread does not, so the last handle
/// has closed the database by the time that it has dropped.
pub(crate) struct OpenStore {
    store: Arc<Store>,
    /// Relaxed, since it guards no data. It is set before the alarm rings, whose lock orders the
    /// two.
    must_stop: Arc<AtomicBool>,
    thread: Option<JoinHandle<()>>,
}

impl OpenStore {
    pub fn start(store: Store) -> StoreResult<Self> {
        let mut open = Self::without_thread(store);
        if !open.engine.options.works_in_background {
            return Ok(open);
        }
        let worker = Worker {
            store: open.store.clone(),
            must_stop: open.must_stop.clone(),
            seen: HashMap::new(),
        };
        let thread = thread::Builder::new().name("harrowdb-fold".into()).spawn(|| worker.run());
        open.thread = Some(thread.map_err(StoreError::io(open.engine.folder.path()))?);
        Ok(open)
    }

    pub fn without_thread(store: Store) -> Self {
        Self { store: Arc::new(store), must_stop: Arc::default(), thread: None }
    }
}

impl Deref for OpenStore {
    type Target = Arc<Store>;

    #[inline]
    fn deref(&self) -> &Arc<Store> {
        &self.store
    }
}

impl Drop for OpenStore {
    fn drop(&mut self) {
        let Some(thread) = self.thread.take() else { return };
        self.must_stop.store(true, Ordering::Relaxed);
        self.store.engine.alarm.ring();
        // A panic there has been reported, and has left nothing half done.
        let _ = thread.join();
    }
}

struct Worker {
    store: Arc<Store>,
    must_stop: Arc<AtomicBool>,
    /// By family id.
    seen: HashMap<u64, Seen>,
}

/// A family as the thread last saw it.
struct Seen {
    family: Weak<StoredFamily>,
    written: u64,
    unchanged_since: Instant,
    /// What it last planned for. Until that changes, the plan would be the same.
    planned: Option<(Pressure, Occasion)>,
    not_before: Instant,
}

impl Worker {
    fn run(mut self) {
        let engine = self.store.engine.clone();
        loop {
            engine.alarm.wait(engine.options.sizing.tick);
            if self.must_stop.load(Ordering::Relaxed) {
                return;
            }
            for (table, family, occasion) in self.candidates() {
                self.fold(&table, family, occasion);
            }
            engine.tidy(Effort::Usual);
            engine.review_deferrals();
            engine.cache.release_unread_for(engine.options.sizing.longest_unread);
        }
    }

    /// The families that may have something due, each after its table's name.
    fn candidates(&mut self) -> Vec<(String, u64, Occasion)> {
        let mut candidates = Vec::new();
        let mut seen_before = std::mem::take(&mut self.seen);
        for table in self.store.catalog().tables.values() {
            for family in &table.families {
                let mut seen = seen_before.remove(&family.id).unwrap_or_else(Seen::new);
                if let Some(occasion) = seen.look_again(family) {
                    candidates.push((table.name.clone(), family.id, occasion));
                }
                self.seen.insert(family.id, seen);
            }
        }
        candidates
    }

    fn fold(&mut self, table: &str, family: u64, occasion: Occasion) {
        let gate = self.store.gates.of(table);
        let must_stop = &self.must_stop;
        let result = Fold { store: &self.store, gate: &gate, family, occasion, must_stop }.run(1);
        let Some(seen) = self.seen.get_mut(&family) else { return };
        let tick = self.store.engine.options.sizing.tick;
        let wait = match result {
            Ok(true) => return,
            Ok(false) => tick,
            Err(error) => {
                tracing::warn!(%error, table, "a fold failed, and will be tried again");
                tick * TICKS_AFTER_FAILURE
            }
        };
        seen.planned = None;
        seen.not_before = Instant::now() + wait;
    }
}

impl Seen {
    fn new() -> Self {
        let now = Instant::now();
        Self {
            family: Weak::new(),
            written: 0,
            unchanged_since: now,
            planned: None,
            not_before: now,
        }
    }

    fn look_again(&mut self, family: &Arc<StoredFamily>) -> Option<Occasion> {
        let engine = family.engine();
        let sizing = &engine.options.sizing;
        let pressure = Pressure::of(family, sizing, || engine.clock.now());
        if self.family.as_ptr() != Arc::as_ptr(family) || self.written != pressure.written {
            self.family = Arc::downgrade(family);
            self.written = pressure.written;
            self.unchanged_since = Instant::now();
            self.planned = None;
        }

        let (occasion, may_be_due) = if self.unchanged_since.elapsed() >= 2 * sizing.tick {
            (Occasion::Quiet, pressure.is_worth_a_look(&family.layers, sizing))
        } else {
            (Occasion::Busy, pressure.is_urgent(sizing))
        };
        let plan = Some((pressure, occasion));
        if !may_be_due || self.planned == plan || Instant::now() < self.not_before {
            return None;
        }
        self.planned = plan;
        Some(occasion)
    }
}
