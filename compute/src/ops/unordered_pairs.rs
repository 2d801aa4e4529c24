use std::rc::Rc;
use std::sync::Arc;

use either::Either;

use super::cartesian::{BLOCK, blocks, pairs};
use crate::flatten::flatten;
use crate::{Dataset, Job, JobResult};

/// Pairs each item with every later one.
pub(crate) struct UnorderedPairs<D>(pub D);

impl<D: Dataset<Item: Clone>> Dataset for UnorderedPairs<D> {
    type Item = (D::Item, D::Item);
    /// A partition and a later one, or the same one twice.
    type Partition = (Arc<D::Partition>, Arc<D::Partition>);

    fn partitions(&self, job: &Job) -> JobResult<Vec<Self::Partition>> {
        let inputs: Vec<_> = self.0.partitions(job)?.into_iter().map(Arc::new).collect();
        let with_later = |(at, earlier): (usize, &Arc<D::Partition>)| {
            Vec::from_iter(inputs[at..].iter().map(|later| (earlier.clone(), later.clone())))
        };
        Ok(inputs.iter().enumerate().flat_map(with_later).collect())
    }

    fn items(
        &self,
        (earlier, later): &Self::Partition,
        job: &Job,
    ) -> JobResult<impl Iterator<Item = JobResult<Self::Item>>> {
        let pair_block = move |number: usize, block: Rc<[D::Item]>| {
            let firsts = job.watch(self.0.items(earlier, job)?);
            Ok(if Arc::ptr_eq(earlier, later) {
                let before_block = pairs(firsts.take(number * BLOCK), Rc::clone(&block));
                Either::Left(before_block.chain(pairs_within(block)))
            } else {
                Either::Right(pairs(firsts, block))
            })
        };
        let blocks = blocks(job.watch(self.0.items(later, job)?)).enumerate();
        Ok(blocks.flat_map(move |(number, block)| {
            flatten(block.and_then(|block| pair_block(number, block)))
        }))
    }
}

fn pairs_within<T: Clone>(block: Rc<[T]>) -> impl Iterator<Item = JobResult<(T, T)>> {
    (0..block.len()).flat_map(move |first| {
        let block = Rc::clone(&block);
        (first + 1..block.len())
            .map(move |second| Ok((block[first].clone(), block[second].clone())))
    })
}
