use super::parent_partitions;
use crate::job::Task;
use crate::{Dataset, Job, JobResult};

pub(crate) struct Filter<D, F> {
    pub parent: D,
    pub keep: F,
}

impl<D: Dataset, F> Dataset for Filter<D, F>
where
    F: Fn(&D::Item) -> bool + Send + Sync,
{
    type Item = D::Item;

    parent_partitions!();

    fn items(
        &self,
        partition: &D::Partition,
        job: &Job,
    ) -> JobResult<impl Iterator<Item = JobResult<D::Item>>> {
        // Watched here, since nothing downstream sees the items that are dropped.
        let items = job.watch(self.parent.items(partition, job)?);
        Ok(items.filter(|item| item.as_ref().map_or(true, &self.keep)))
    }

    fn feed<T>(
        &self,
        partition: &D::Partition,
        task: Task<'_>,
        total: T,
        mut add: impl FnMut(T, Self::Item) -> JobResult<T>,
    ) -> JobResult<T> {
        self.parent.feed(partition, task, total, |total, item| {
            if (self.keep)(&item) { add(total, item) } else { Ok(total) }
        })
    }
}

pub(crate) struct FilterMap<D, F> {
    pub parent: D,
    pub transform: F,
}

impl<D: Dataset, U: Send, F> Dataset for FilterMap<D, F>
where
    F: Fn(D::Item) -> Option<U> + Send + Sync,
{
    type Item = U;

    parent_partitions!();

    fn items(
        &self,
        partition: &D::Partition,
        job: &Job,
    ) -> JobResult<impl Iterator<Item = JobResult<U>>> {
        let items = job.watch(self.parent.items(partition, job)?);
        Ok(items.filter_map(|item| item.map(&self.transform).transpose()))
    }

    fn feed<T>(
        &self,
        partition: &D::Partition,
        task: Task<'_>,
        total: T,
        mut add: impl FnMut(T, Self::Item) -> JobResult<T>,
    ) -> JobResult<T> {
        self.parent.feed(partition, task, total, |total, item| {
            (self.transform)(item).into_iter().try_fold(total, &mut add)
        })
    }
}
