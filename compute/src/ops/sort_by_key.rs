use std::sync::Arc;

use crate::job::OperatorId;
use crate::shuffle::{self, KeyRange, SortedRun};
use crate::spill::Store;
use crate::{Data, Dataset, Job, JobResult};

/// Sorts each partition into runs. A partition of the result merges one range of keys from them.
pub(crate) struct SortByKey<D> {
    id: OperatorId,
    parent: D,
}

impl<D> SortByKey<D> {
    pub fn new(parent: D) -> Self {
        Self { id: OperatorId::unique(), parent }
    }
}

impl<D: Dataset<Item = (K, V)>, K: Data + Ord, V: Data> Dataset for SortByKey<D> {
    type Item = (K, V);
    type Partition = (Arc<[SortedRun<K, V>]>, KeyRange<K>);

    fn partitions(&self, job: &Job) -> JobResult<Vec<Self::Partition>> {
        let runs: Arc<[_]> = job.once(self.id, || {
            let (inputs, store) = (self.parent.partitions(job)?, Store::new(job));
            let runs = job.stage("shuffle for sort_by_key", &inputs, |_, input| {
                shuffle::sort_into_runs(job.watch(self.parent.items(input, job)?), &store, job)
            })?;
            Ok(runs.into_iter().flatten().collect())
        })?;
        let ranges = shuffle::key_ranges(&runs, job.default_partitions());
        Ok(ranges.map(|range| (Arc::clone(&runs), range)).collect())
    }

    fn items(
        &self,
        (runs, range): &Self::Partition,
        job: &Job,
    ) -> JobResult<impl Iterator<Item = JobResult<(K, V)>>> {
        shuffle::merge_range(runs, range, job)
    }
}
