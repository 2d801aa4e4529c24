use crate::job::OperatorId;
use crate::spill::Run;
use crate::{Data, Dataset, Job, JobResult, Key, shuffle};

/// Pairs that cross a shuffle as they are: the input of a group or a join.
pub(super) struct Hashed<D> {
    id: OperatorId,
    purpose: &'static str,
    pairs: D,
}

impl<D: Dataset<Item = (K, V)>, K: Key, V: Data> Hashed<D> {
    pub fn new(purpose: &'static str, pairs: D) -> Self {
        Self { id: OperatorId::unique(), purpose, pairs }
    }

    pub fn buckets(&self, job: &Job) -> JobResult<Vec<Run<(K, V)>>> {
        job.once(self.id, || {
            shuffle::by_key(self.purpose, &self.pairs, job, |partition, router| {
                job.for_each(&self.pairs, partition, |pair| router.send(pair))
            })
        })
    }
}
