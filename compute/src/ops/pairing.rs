//! What `cartesian` and `unordered_pairs` share: one side in blocks, the other streaming past.

use std::rc::Rc;

use crate::JobResult;

/// How many items of the second side a task holds. It reads the first side once per block.
pub(super) const BLOCK: usize = 4096;

pub(super) fn blocks<T>(
    mut items: impl Iterator<Item = JobResult<T>>,
) -> impl Iterator<Item = JobResult<Rc<[T]>>> {
    let mut ended = false;
    std::iter::from_fn(move || {
        if ended {
            return None;
        }
        let block: JobResult<Rc<[T]>> = items.by_ref().take(BLOCK).collect();
        ended = !block.as_ref().is_ok_and(|block| block.len() == BLOCK);
        Some(block)
    })
}

/// Pairs one item with the items of a block, from `next` on.
pub(super) struct Sweep<A, B> {
    pub first: A,
    pub block: Rc<[B]>,
    pub next: usize,
}

impl<A: Clone, B: Clone> Iterator for Sweep<A, B> {
    type Item = JobResult<(A, B)>;

    #[inline]
    fn next(&mut self) -> Option<Self::Item> {
        let second = self.block.get(self.next)?.clone();
        self.next += 1;
        Some(Ok((self.first.clone(), second)))
    }
}
