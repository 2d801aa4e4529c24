use std::rc::Rc;
use std::sync::Arc;

use super::pairing::{BLOCK, Sweep, blocks, feed_pairs};
use crate::flatten::flatten;
use crate::job::Task;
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
        partition: &Self::Partition,
        job: &Job,
    ) -> JobResult<impl Iterator<Item = JobResult<Self::Item>>> {
        Ok(flatten(self.sweeps(partition, job)?))
    }

    fn feed<T>(
        &self,
        partition: &Self::Partition,
        task: Task<'_>,
        total: T,
        add: impl FnMut(T, Self::Item) -> JobResult<T>,
    ) -> JobResult<T> {
        feed_pairs(self.sweeps(partition, task.job)?, task, total, add)
    }
}

impl<D: Dataset<Item: Clone>> UnorderedPairs<D> {
    fn sweeps(
        &self,
        (earlier, later): &<Self as Dataset>::Partition,
        job: &Job,
    ) -> JobResult<impl Iterator<Item = JobResult<Sweep<D::Item, D::Item>>>> {
        let is_one_partition = Arc::ptr_eq(earlier, later);
        let sweeps = move |start: usize, block: Rc<[D::Item]>| {
            // Within one partition, an item meets only those that come after it.
            let end = if is_one_partition { start + block.len() } else { usize::MAX };
            let firsts = job.watch(self.0.items(earlier, job)?).take(end).enumerate();
            Ok(firsts.map(move |(at, first)| {
                let next = if is_one_partition { (at + 1).saturating_sub(start) } else { 0 };
                Ok(Sweep { first: first?, block: Rc::clone(&block), next })
            }))
        };
        let blocks = blocks(job.watch(self.0.items(later, job)?)).enumerate();
        Ok(flatten(blocks.map(move |(number, block)| sweeps(number * BLOCK, block?))))
    }
}
