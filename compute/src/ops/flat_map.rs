use super::parent_partitions;
use crate::{Dataset, Job, JobResult};

/// The dataset that [`Dataset::flat_map`] returns.
#[derive(Clone)]
#[must_use = "a dataset does nothing until an action runs it"]
pub struct FlatMap<D, F> {
    pub(crate) parent: D,
    pub(crate) expand: F,
}

impl<D: Dataset, I: IntoIterator<Item: Send>, F> Dataset for FlatMap<D, F>
where
    F: Fn(D::Item) -> I + Sync,
{
    type Item = I::Item;

    parent_partitions!();

    fn items(
        &self,
        partition: &D::Partition,
        job: &Job,
    ) -> JobResult<impl Iterator<Item = JobResult<I::Item>>> {
        let items = job.watch(self.parent.items(partition, job)?);
        Ok(items.flat_map(|item| flatten(item.map(|item| (self.expand)(item).into_iter().map(Ok)))))
    }
}

/// The items, or the error alone. Built of std's adaptors, which fold in tight loops.
pub(super) fn flatten<T>(
    items: JobResult<impl Iterator<Item = JobResult<T>>>,
) -> impl Iterator<Item = JobResult<T>> {
    let (items, error) = match items {
        Ok(items) => (Some(items), None),
        Err(error) => (None, Some(Err(error))),
    };
    items.into_iter().flatten().chain(error)
}
