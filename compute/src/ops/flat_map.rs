use super::parent_partitions;
use crate::flatten::flatten;
use crate::job::Task;
use crate::{Dataset, Job, JobResult};

pub(crate) struct FlatMap<D, F> {
    pub parent: D,
    pub expand: F,
}

impl<D: Dataset, I: IntoIterator<Item: Send>, F> Dataset for FlatMap<D, F>
where
    F: Fn(D::Item) -> I + Send + Sync,
{
    type Item = I::Item;

    parent_partitions!();

    fn items(
        &self,
        partition: &D::Partition,
        job: &Job,
    ) -> JobResult<impl Iterator<Item = JobResult<I::Item>>> {
        let items = job.watch(self.parent.items(partition, job)?);
        Ok(flatten(items.map(|item| Ok((self.expand)(item?).into_iter().map(Ok)))))
    }

    fn feed<T>(
        &self,
        partition: &D::Partition,
        task: Task<'_>,
        total: T,
        mut add: impl FnMut(T, Self::Item) -> JobResult<T>,
    ) -> JobResult<T> {
        self.parent.feed(partition, task, total, |total, item| {
            task.feed((self.expand)(item).into_iter().map(Ok), total, &mut add)
        })
    }
}
