use either::Either::{self, Left, Right};

use crate::{Dataset, Job, JobResult};

/// The partitions of one dataset, then those of another.
pub(crate) struct Union<A, B>(pub A, pub B);

impl<A: Dataset, B: Dataset<Item = A::Item>> Dataset for Union<A, B> {
    type Item = A::Item;
    type Partition = Either<A::Partition, B::Partition>;

    fn partitions(&self, job: &Job) -> JobResult<Vec<Self::Partition>> {
        let first = self.0.partitions(job)?.into_iter().map(Left);
        Ok(first.chain(self.1.partitions(job)?.into_iter().map(Right)).collect())
    }

    fn items(
        &self,
        partition: &Self::Partition,
        job: &Job,
    ) -> JobResult<impl Iterator<Item = JobResult<A::Item>>> {
        match partition {
            Left(partition) => self.0.items(partition, job).map(Left),
            Right(partition) => self.1.items(partition, job).map(Right),
        }
    }
}
