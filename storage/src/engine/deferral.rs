//! Puts off the engine's compactions of the delta while large folds run. They would write again
//! what is about to be dropped.

use std::time::Instant;

use parking_lot::Mutex;
use rocksdb::WriteBatch;

use super::space::DELTA;
use super::{Checked, Engine, tuning};
use crate::error::StoreResult;

/// A deferral outlasts its fold by this many ticks. That bridges the time until the folded
/// generation is freed, and until the next fold if writes keep coming.
const TICKS_AFTER_FOLD: u32 = 10;

#[derive(Default)]
pub(super) struct Deferrals {
    holders: usize,
    last_ended: Option<Instant>,
    is_in_force: bool,
}

/// Compactions are put off at least until this drops.
pub(crate) struct Deferral<'a>(&'a Mutex<Deferrals>);

impl Engine {
    pub fn defer_compactions(&self) -> Deferral<'_> {
        let mut deferrals = self.deferrals.lock();
        deferrals.holders += 1;
        if !deferrals.is_in_force && self.options.works_in_background {
            // Even after a failure, since the engine takes up settings before it saves them.
            deferrals.is_in_force = true;
            if let Err(error) = self.tune_delta(true) {
                tracing::warn!(%error, "compactions may run beside a fold");
            }
        }
        Deferral(&self.deferrals)
    }

    /// Lets compactions run as usual, once large folds have stopped.
    pub fn review_deferrals(&self) {
        let mut deferrals = self.deferrals.lock();
        let grace = self.options.sizing.tick * TICKS_AFTER_FOLD;
        let is_over = deferrals.last_ended.is_some_and(|ended| ended.elapsed() >= grace);
        if !deferrals.is_in_force || deferrals.holders > 0 || !is_over {
            return;
        }
        if let Err(error) = self.tune_delta(false) {
            tracing::warn!(%error, "compactions may stay deferred for now");
            deferrals.last_ended = Some(Instant::now());
            return;
        }
        deferrals.is_in_force = false;
    }

    fn tune_delta(&self, is_deferring: bool) -> StoreResult<()> {
        // New settings make the engine forget that a write to its manifest has failed, which its
        // recovery must know. Such a failure stops all writes, so an empty one finds it.
        self.db.write(WriteBatch::default()).checked()?;
        let settings = tuning::delta_compactions(&self.options, is_deferring);
        let settings = settings.each_ref().map(|(name, value)| (*name, value.as_str()));
        self.db.set_options_cf(&self.handle(&DELTA)?, &settings).checked()
    }
}

impl Drop for Deferral<'_> {
    fn drop(&mut self) {
        let mut deferrals = self.0.lock();
        deferrals.holders -= 1;
        deferrals.last_ended = Some(Instant::now());
    }
}
