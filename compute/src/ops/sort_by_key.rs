use std::sync::Arc;

use crate::flatten::flatten;
use crate::job::{OperatorId, Task};
use crate::shuffle::{self, KeyRange, SortedRun};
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
        let runs: Arc<[_]> =
            job.once(self.id, || Ok(shuffle::sort_into_runs(&self.parent, job)?.into()))?;
        let ranges = shuffle::key_ranges(&runs, job.default_partitions());
        Ok(ranges.into_iter().map(|range| (Arc::clone(&runs), range)).collect())
    }

    fn items(
        &self,
        (runs, range): &Self::Partition,
        job: &Job,
    ) -> JobResult<impl Iterator<Item = JobResult<(K, V)>>> {
        Ok(flatten(shuffle::merge_range(runs, range, job)))
    }

    fn feed<T>(
        &self,
        (runs, range): &Self::Partition,
        task: Task<'_>,
        total: T,
        mut add: impl FnMut(T, Self::Item) -> JobResult<T>,
    ) -> JobResult<T> {
        task.feed(shuffle::merge_range(runs, range, task.job), total, |total, slice| {
            // A loop for each kind of merge, in place of a choice at every pair.
            either::for_both!(slice, pairs => task.feed(pairs, total, &mut add))
        })
    }
}
