//! What `cartesian` and `unordered_pairs` share: one side in blocks, the other streaming past.

use std::rc::Rc;

use crate::JobResult;
use crate::job::Task;

/// How many items of the second side a task holds. It reads the first side once per block.
pub(super) const BLOCK: usize = 4096;

/// Looking for a stop at every pair would take longer than making the pair.
const PAIRS_PER_CHECK: usize = 64;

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

/// Folds the pairs of all `sweeps` until the job stops.
pub(super) fn feed_pairs<A: Clone, B: Clone, T>(
    sweeps: impl Iterator<Item = JobResult<Sweep<A, B>>>,
    task: Task<'_>,
    total: T,
    mut add: impl FnMut(T, (A, B)) -> JobResult<T>,
) -> JobResult<T> {
    task.feed(sweeps, total, |total, Sweep { first, block, next }| {
        task.feed(block[next..].chunks(PAIRS_PER_CHECK).map(Ok), total, |total, seconds| {
            let mut pairs = seconds.iter().map(|second| (first.clone(), second.clone()));
            pairs.try_fold(total, &mut add)
        })
    })
}
