use super::parent_partitions;
use crate::error::BoxError;
use crate::{Dataset, Job, JobError, JobResult};

/// The dataset that [`Dataset::map`] returns.
#[derive(Clone)]
#[must_use = "a dataset does nothing until an action runs it"]
pub struct Map<D, F> {
    pub(crate) parent: D,
    pub(crate) transform: F,
}

impl<D: Dataset, U: Send, F> Dataset for Map<D, F>
where
    F: Fn(D::Item) -> U + Sync,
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
}

/// The dataset that [`Dataset::try_map`] returns.
#[derive(Clone)]
#[must_use = "a dataset does nothing until an action runs it"]
pub struct TryMap<D, F> {
    pub(crate) parent: D,
    pub(crate) transform: F,
}

impl<D: Dataset, U: Send, E: Into<BoxError>, F> Dataset for TryMap<D, F>
where
    F: Fn(D::Item) -> Result<U, E> + Sync,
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
}
