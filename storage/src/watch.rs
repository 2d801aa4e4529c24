//! How a staged job learns which rows others write while it runs.

use std::sync::atomic::{AtomicUsize, Ordering};
use std::sync::{Arc, Weak};
use std::thread;
use std::time::{Duration, Instant};

use hashbrown::HashSet;
use parking_lot::Mutex;

use crate::model::KeyRange;

/// The longest that one write is held back. The job may itself be waiting for the writer's thread.
const LONGEST_DELAY: Duration = Duration::from_millis(10);

/// The watches on one table.
#[derive(Default)]
pub(crate) struct Watchers(Vec<Weak<Watch>>);

pub(crate) struct Watch {
    range: KeyRange,
    /// `None` once too much has changed to list.
    pub written: Mutex<Option<HashSet<Vec<u8>>>>,
    /// A write that makes the list longer than this is held back, so that the job can catch up.
    pub allowance: AtomicUsize,
}

impl Watchers {
    pub fn add(&mut self, range: KeyRange) -> Arc<Watch> {
        let watch = Arc::new(Watch {
            range,
            written: Mutex::new(Some(HashSet::new())),
            allowance: usize::MAX.into(),
        });
        self.0.retain(|watch| watch.strong_count() > 0);
        self.0.push(Arc::downgrade(&watch));
        watch
    }

    pub fn remove(&mut self, watch: &Arc<Watch>) {
        self.0.retain(|other| other.as_ptr() != Arc::as_ptr(watch));
    }

    pub fn is_empty(&self) -> bool {
        self.watches().next().is_none()
    }

    /// Notes the rows of an ordinary write, and waits a little if writers are outrunning a job.
    #[inline]
    pub fn admit<'a>(&self, rows: impl Iterator<Item = &'a [u8]> + Clone) {
        for watch in self.watches() {
            let Some(length) = watch.note(rows.clone()) else { continue };
            let start = Instant::now();
            while length > watch.allowance.load(Ordering::Relaxed)
                && start.elapsed() < LONGEST_DELAY
            {
                thread::sleep(LONGEST_DELAY / 50);
            }
        }
    }

    pub fn note(&self, row: &[u8]) {
        for watch in self.watches() {
            watch.note([row].into_iter());
        }
    }

    pub fn note_everything(&self) {
        self.watches().for_each(|watch| *watch.written.lock() = None);
    }

    fn watches(&self) -> impl Iterator<Item = Arc<Watch>> {
        self.0.iter().filter_map(Weak::upgrade)
    }
}

impl Watch {
    /// Returns the list's length, if it grew.
    fn note<'a>(&self, rows: impl Iterator<Item = &'a [u8]>) -> Option<usize> {
        let mut written = self.written.lock();
        let written = written.as_mut()?;
        let before = written.len();
        for row in rows.filter(|row| self.range.contains(row)) {
            written.get_or_insert_with(row, <[u8]>::to_vec);
        }
        Some(written.len()).filter(|&length| length > before)
    }
}
