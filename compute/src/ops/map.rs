use super::parent_partitions;
use crate::error::BoxError;
use crate::job::Task;
use crate::{Dataset, Job, JobError, JobResult};

pub(crate) struct Map<D, F> {
    pub parent: D,
    pub transform: F,
}

impl<D: Dataset, U: Send, F> Dataset for Map<D, F>
where
    F: Fn(D::Item) -> U + Send + Sync,
{
    type Item = U;

    parent_partitions!();

    fn items(
        &self,
        partition: &D::Partition,
        job: &Job,
    ) -> JobResult<impl Iterator<Item = JobResult<U>>> {
        Ok(self.parent.items(partition, job)?.map(|item| item.map(&self.transform)))
    }

    fn feed<T>(
        &self,
        partition: &D::Partition,
        task: Task<'_>,
        total: T,
        mut add: impl FnMut(T, Self::Item) -> JobResult<T>,
    ) -> JobResult<T> {
        self.parent.feed(partition, task, total, |total, item| add(total, (self.transform)(item)))
    }
}

pub(crate) struct TryMap<D, F> {
    pub parent: D,
    pub transform: F,
}

impl<D: Dataset, U: Send, E: Into<BoxError>, F> Dataset for TryMap<D, F>
where
    F: Fn(D::Item) -> Result<U, E> + Send + Sync,
{
    type Item = U;

    parent_partitions!();

    fn items(
        &self,
        partition: &D::Partition,
        job: &Job,
    ) -> JobResult<impl Iterator<Item = JobResult<U>>> {
        let items = self.parent.items(partition, job)?;
        Ok(items.map(|item| (self.transform)(item?).map_err(JobError::new)))
    }

    fn feed<T>(
        &self,
        partition: &D::Partition,
        task: Task<'_>,
        total: T,
        mut add: impl FnMut(T, Self::Item) -> JobResult<T>,
    ) -> JobResult<T> {
        self.parent.feed(partition, task, total, |total, item| {
            add(total, (self.transform)(item).map_err(JobError::new)?)
        })
    }
}
