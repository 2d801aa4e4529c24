//! The buffers that a thread's last cursor leaves to its next.
//!
//! A short scan would otherwise allocate and zero far more than it reads, and the allocator is slow
//! with such sizes once the cache has fragmented its heap.

use std::cell::Cell;

use crate::format::group::{Keys, Window};

/// The most memory that a thread keeps for its next cursor.
const LARGEST_SPARE: usize = 64 << 10;

thread_local! {
    static SPARE: Cell<Option<(Keys, Window)>> = const { Cell::new(None) };
}

/// They hold no keys or records. Their old bytes remain, which saves zeroing them.
pub(super) fn take() -> (Keys, Window) {
    let spare = SPARE.try_with(Cell::take).ok().flatten();
    spare.unwrap_or_default()
}

pub(super) fn leave(mut keys: Keys, mut window: Window) {
    if keys.memory() + window.memory() > LARGEST_SPARE {
        return;
    }
    keys.clear();
    window.clear();
    // This fails only while the thread ends, when nothing needs a spare.
    let _ = SPARE.try_with(|spare| spare.set(Some((keys, window))));
}
