use super::coalesce::even_groups;
use super::hashed::Hashed;
use crate::flatten::flatten;
use crate::shuffle::{self, Joined, Unmatched};
use crate::spill::Run;
use crate::{Data, Dataset, Job, JobResult, Key};

/// All four joins. Each drops the `Option` of a side that it always has.
pub(crate) struct Join<L, R> {
    left: Hashed<L>,
    right: Hashed<R>,
    keep: Unmatched,
}

impl<L, R, K: Key, V: Data, W: Data> Join<L, R>
where
    L: Dataset<Item = (K, V)>,
    R: Dataset<Item = (K, W)>,
{
    pub fn new(left: L, right: R, keep: Unmatched) -> Self {
        let purpose = "shuffle for join";
        Self { left: Hashed::new(purpose, left), right: Hashed::new(purpose, right), keep }
    }
}

impl<L, R, K: Key, V: Data, W: Data> Dataset for Join<L, R>
where
    L: Dataset<Item = (K, V)>,
    R: Dataset<Item = (K, W)>,
{
    type Item = Joined<K, V, W>;
    type Partition = Vec<(Run<(K, V)>, Run<(K, W)>)>;

    fn partitions(&self, job: &Job) -> JobResult<Vec<Self::Partition>> {
        let buckets = self.left.buckets(job)?.into_iter().zip(self.right.buckets(job)?);
        Ok(even_groups(buckets.collect(), job.default_partitions()))
    }

    fn items(
        &self,
        buckets: &Self::Partition,
        job: &Job,
    ) -> JobResult<impl Iterator<Item = JobResult<Self::Item>>> {
        let join = move |(left, right)| shuffle::join(left, &right, self.keep, job);
        Ok(flatten(shuffle::within_workspace(buckets, job).map(move |bucket| bucket.map(join))))
    }
}
