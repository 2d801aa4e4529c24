use std::marker::PhantomData;
use std::sync::Arc;

use super::items::{Failure, Items};
use crate::{Dataset, Job, JobResult};

/// The dataset that [`Dataset::map_partitions`] returns.
#[derive(Clone)]
#[must_use = "a dataset does nothing until an action runs it"]
pub struct MapPartitions<'a, D, F> {
    parent: Arc<D>,
    transform: F,
    borrows: PhantomData<&'a ()>,
}

impl<D, F> MapPartitions<'_, D, F> {
    pub(crate) fn new(parent: D, transform: F) -> Self {
        Self { parent: Arc::new(parent), transform, borrows: PhantomData }
    }
}

impl<'a, D: Dataset + Send + 'a, I: IntoIterator<Item: Send>, F> Dataset for MapPartitions<'a, D, F>
where
    F: Fn(Items<'a, D::Item>) -> I + Sync,
{
    type Item = I::Item;
    type Partition = Arc<D::Partition>;

    fn partitions(&self, job: &Job) -> JobResult<Vec<Self::Partition>> {
        Ok(self.parent.partitions(job)?.into_iter().map(Arc::new).collect())
    }

    fn items(
        &self,
        partition: &Self::Partition,
        job: &Job,
    ) -> JobResult<impl Iterator<Item = JobResult<I::Item>>> {
        let failure = Failure::default();
        let input =
            Items::new(self.parent.clone(), partition.clone(), job.clone(), failure.clone());
        let mut output = (self.transform)(input).into_iter();
        Ok(std::iter::from_fn(move || {
            let item = output.next();
            // Whatever was made from input that ended in an error must not get out.
            failure.take().map(Err).or(item.map(Ok))
        }))
    }
}
