use super::parent_partitions;
use crate::{Dataset, Job, JobResult};

/// The dataset that [`Dataset::filter`] returns.
#[derive(Clone)]
#[must_use = "a dataset does nothing until an action runs it"]
pub struct Filter<D, F> {
    pub(crate) parent: D,
    pub(crate) keep: F,
}

impl<D: Dataset, F> Dataset for Filter<D, F>
where
    F: Fn(&D::Item) -> bool + Sync,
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
}

/// The dataset that [`Dataset::filter_map`] returns.
#[derive(Clone)]
#[must_use = "a dataset does nothing until an action runs it"]
pub struct FilterMap<D, F> {
    pub(crate) parent: D,
    pub(crate) transform: F,
}

impl<D: Dataset, U: Send, F> Dataset for FilterMap<D, F>
where
    F: Fn(D::Item) -> Option<U> + Sync,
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
}
