//! Lets one thread at a time fold a family, and tells it when another waits.

use std::sync::atomic::{AtomicUsize, Ordering};

use parking_lot::{Mutex, MutexGuard};

#[derive(Default)]
pub(crate) struct FoldingLock {
    lock: Mutex<()>,
    /// Relaxed: a holder that sees it late only works for a little longer.
    waiting: AtomicUsize,
}

impl FoldingLock {
    pub fn wait(&self) -> MutexGuard<'_, ()> {
        self.waiting.fetch_add(1, Ordering::Relaxed);
        let guard = self.lock.lock();
        self.waiting.fetch_sub(1, Ordering::Relaxed);
        guard
    }

    pub fn try_take(&self) -> Option<MutexGuard<'_, ()>> {
        self.lock.try_lock()
    }

    pub fn is_awaited(&self) -> bool {
        self.waiting.load(Ordering::Relaxed) > 0
    }
}
