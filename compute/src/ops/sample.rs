use fastrand::Rng;

use crate::{Dataset, Job, JobError, JobResult};

/// Keeps each item by chance.
pub(crate) struct Sample<D> {
    pub parent: D,
    pub fraction: f64,
    pub seed: u64,
}

impl<D: Dataset> Dataset for Sample<D> {
    type Item = D::Item;
    /// A partition of the parent, and its own seed.
    type Partition = (D::Partition, u64);

    fn partitions(&self, job: &Job) -> JobResult<Vec<Self::Partition>> {
        let Self { parent, fraction, seed } = self;
        if !(0.0..=1.0).contains(fraction) {
            let message = format!("a sample's fraction must be from 0 to 1, not {fraction}");
            return Err(JobError::new(message));
        }
        let mut seeds = Rng::with_seed(*seed);
        Ok(parent.partitions(job)?.into_iter().map(|input| (input, seeds.u64(..))).collect())
    }

    fn items(
        &self,
        (input, seed): &Self::Partition,
        job: &Job,
    ) -> JobResult<impl Iterator<Item = JobResult<D::Item>>> {
        let mut random = Rng::with_seed(*seed);
        let items = job.watch(self.parent.items(input, job)?);
        Ok(items.filter(move |item| item.is_err() || random.f64() < self.fraction))
    }
}
