use super::coalesce::even_groups;
use super::hashed::Hashed;
use crate::flatten::flatten;
use crate::job::Task;
use crate::shuffle::{self, Joined, Unmatched};
use crate::spill::Run;
use crate::{Data, Dataset, Job, JobResult, Key};

/// One bucket of the left side, and the same of the right.
type Sides<K, V, W> = (Run<(K, V)>, Run<(K, W)>);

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
    type Partition = Vec<Sides<K, V, W>>;

    fn partitions(&self, job: &Job) -> JobResult<Vec<Self::Partition>> {
        let buckets = self.left.buckets(job)?.into_iter().zip(self.right.buckets(job)?);
        Ok(even_groups(buckets.collect(), job.default_partitions()))
    }

    fn items(
        &self,
        partition: &Self::Partition,
        job: &Job,
    ) -> JobResult<impl Iterator<Item = JobResult<Self::Item>>> {
        Ok(flatten(join_buckets(partition, self.keep, job)))
    }

    fn feed<T>(
        &self,
        partition: &Self::Partition,
        task: Task<'_>,
        total: T,
        mut add: impl FnMut(T, Self::Item) -> JobResult<T>,
    ) -> JobResult<T> {
        let buckets = join_buckets(partition, self.keep, task.job);
        task.feed(buckets, total, |total, rows| task.feed(rows, total, &mut add))
    }
}

fn join_buckets<K: Key, V: Data, W: Data>(
    buckets: &[Sides<K, V, W>],
    keep: Unmatched,
    job: &Job,
) -> impl Iterator<Item = JobResult<impl Iterator<Item = JobResult<Joined<K, V, W>>>>> {
    let join = move |(left, right)| shuffle::join(left, &right, keep, job);
    shuffle::within_workspace(buckets, job).map(move |bucket| bucket.map(join))
}
