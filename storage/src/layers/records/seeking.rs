//! The ways to move more than a step.
//!
//! To find its next key, a generation may walk over any number that are erased or newer than the
//! snapshot. So a scan must leave alone each layer that is already where it should be, or it would
//! make that walk again for every row.

use super::Records;
use crate::error::StoreResult;

/// So many steps cost less than a seek.
const STEPS_BEFORE_SEEKING: usize = 4;

impl Records {
    /// Goes to the first key at or after `key`.
    pub fn seek(&mut self, key: &[u8]) -> StoreResult<()> {
        self.unpark_all();
        self.is_going_back = false;
        self.seek_where(key, |_| true)
    }

    /// Goes to the last key before `key`, or to the last of all.
    pub fn seek_before(&mut self, key: Option<&[u8]>) -> StoreResult<()> {
        self.unpark_all();
        self.is_going_back = true;
        self.deltas.iter_mut().try_for_each(|delta| delta.seek_before(key))?;
        self.segments.iter_mut().try_for_each(|segments| segments.seek_before(key))?;
        self.arrive()
    }

    /// While going forward, goes on to the first key at or after `key`.
    pub fn advance_to(&mut self, key: &[u8]) -> StoreResult<()> {
        let is_behind = |current: Option<&[u8]>| current.is_some_and(|current| current < key);
        for _ in 0..STEPS_BEFORE_SEEKING {
            if !is_behind(self.key()) {
                return Ok(());
            }
            self.step()?;
        }
        self.seek_where(key, is_behind)
    }

    /// Having come back to the last key of a row, turns to read that row from its start.
    ///
    /// Layers that have nothing in the row sit the turn out, so keys beyond it may be missed.
    pub fn turn_at(&mut self, row_key: &[u8]) -> StoreResult<()> {
        let is_in_row = |current: Option<&[u8]>| current.is_some_and(|current| current >= row_key);
        for delta in &mut self.deltas {
            // One that has left the row has passed a mark in it, which must be met again.
            if is_in_row(delta.key()) || delta.has_left(row_key) {
                delta.seek(row_key)?;
            } else {
                delta.park();
            }
        }
        self.parked_segments = self.segments.take_if(|segments| !is_in_row(segments.key()));
        self.segments.iter_mut().try_for_each(|segments| segments.seek(row_key))?;
        self.is_going_back = false;
        self.arrive()
    }

    /// While going back or in a turn, goes on to the last key before `key`.
    pub fn retreat_to(&mut self, key: &[u8]) -> StoreResult<()> {
        let was_going_back = std::mem::replace(&mut self.is_going_back, true);
        let must_move = |was_parked: bool, current: Option<&[u8]>| {
            let has_turned = !was_going_back && !was_parked;
            has_turned || current.is_some_and(|current| current >= key)
        };
        for delta in &mut self.deltas {
            let was_parked = delta.unpark();
            if must_move(was_parked, delta.key()) {
                delta.seek_before(Some(key))?;
            }
        }
        let was_parked = self.unpark_segments();
        if let Some(segments) = &mut self.segments
            && must_move(was_parked, segments.key())
        {
            segments.seek_before(Some(key))?;
        }
        self.arrive()
    }

    /// Seeks in each layer whose current key is `picked`.
    fn seek_where(
        &mut self,
        key: &[u8],
        picked: impl Fn(Option<&[u8]>) -> bool,
    ) -> StoreResult<()> {
        for delta in self.deltas.iter_mut().filter(|delta| picked(delta.key())) {
            delta.seek(key)?;
        }
        if let Some(segments) = self.segments.as_mut().filter(|segments| picked(segments.key())) {
            segments.seek(key)?;
        }
        self.arrive()
    }

    fn arrive(&mut self) -> StoreResult<()> {
        self.find_nearest();
        self.settle()
    }

    fn unpark_all(&mut self) {
        for delta in &mut self.deltas {
            delta.unpark();
        }
        self.unpark_segments();
    }

    /// Returns whether they were parked.
    fn unpark_segments(&mut self) -> bool {
        let was_parked = self.parked_segments.is_some();
        if was_parked {
            self.segments = self.parked_segments.take();
        }
        was_parked
    }
}
