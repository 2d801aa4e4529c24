use std::rc::Rc;
use std::sync::Arc;

use crate::flatten::flatten;
use crate::{Dataset, Job, JobResult};

/// How many right items a task holds. It reads its left partition once per block.
pub(super) const BLOCK: usize = 4096;

pub(crate) struct Cartesian<L, R> {
    pub left: L,
    pub right: R,
}

impl<L: Dataset<Item: Clone>, R: Dataset<Item: Clone>> Dataset for Cartesian<L, R> {
    type Item = (L::Item, R::Item);
    type Partition = (Arc<L::Partition>, Arc<R::Partition>);

    fn partitions(&self, job: &Job) -> JobResult<Vec<Self::Partition>> {
        let lefts = self.left.partitions(job)?.into_iter().map(Arc::new);
        let rights: Vec<_> = self.right.partitions(job)?.into_iter().map(Arc::new).collect();
        Ok(lefts
            .flat_map(|left| rights.iter().map(move |right| (left.clone(), right.clone())))
            .collect())
    }

    fn items(
        &self,
        (left, right): &Self::Partition,
        job: &Job,
    ) -> JobResult<impl Iterator<Item = JobResult<Self::Item>>> {
        let blocks = blocks(job.watch(self.right.items(right, job)?));
        Ok(blocks.flat_map(move |block| {
            flatten(
                block.and_then(|block| Ok(pairs(job.watch(self.left.items(left, job)?), block))),
            )
        }))
    }
}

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

pub(super) fn pairs<A: Clone, B: Clone>(
    lefts: impl Iterator<Item = JobResult<A>>,
    block: Rc<[B]>,
) -> impl Iterator<Item = JobResult<(A, B)>> {
    lefts.flat_map(move |left| {
        let block = Rc::clone(&block);
        flatten(
            left.map(|left| (0..block.len()).map(move |at| Ok((left.clone(), block[at].clone())))),
        )
    })
}
