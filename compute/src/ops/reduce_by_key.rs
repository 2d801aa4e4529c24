use std::hash::BuildHasher;

use foldhash::fast::FixedState;
use hashbrown::HashMap;
use hashbrown::hash_map::Entry;
use parking_lot::Mutex;

use crate::{Data, Dataset, Job, JobResult, Key};

/// Unrelated to the tables' hash, so that the keys of one bucket still spread within a table.
const ROUTER: FixedState = FixedState::with_seed(0x6861_7272_6f77);

/// The dataset that [`Dataset::reduce_by_key`] returns.
#[derive(Clone)]
#[must_use = "a dataset does nothing until an action runs it"]
pub struct ReduceByKey<D, F> {
    pub(crate) parent: D,
    pub(crate) combine: F,
}

impl<D, K: Key, V: Data, F> Dataset for ReduceByKey<D, F>
where
    D: Dataset<Item = (K, V)>,
    F: Fn(V, V) -> V + Sync,
{
    type Item = (K, V);
    type Partition = Vec<(K, V)>;

    // The shuffle runs here, before any task that reads it, so no task waits for another.
    fn partitions(&self, job: &Job) -> JobResult<Vec<Vec<(K, V)>>> {
        let inputs = self.parent.partitions(job)?;
        let buckets: Vec<Mutex<Vec<(K, V)>>> = inputs.iter().map(|_| Mutex::default()).collect();
        job.stage("shuffle for reduce_by_key", &inputs, |_, input| {
            let mut routed = vec![Vec::new(); buckets.len()];
            for pair in self.reduce(job.watch(self.parent.items(input, job)?))? {
                routed[ROUTER.hash_one(&pair.0) as usize % buckets.len()].push(pair);
            }
            buckets.iter().zip(routed).for_each(|(bucket, pairs)| bucket.lock().extend(pairs));
            Ok(())
        })?;
        job.stage("shuffle for reduce_by_key", &buckets, |_, bucket| {
            let pairs = std::mem::take(&mut *bucket.lock());
            Ok(self.reduce(job.watch(pairs.into_iter().map(Ok)))?.into_iter().collect())
        })
    }

    fn items(
        &self,
        pairs: &Vec<(K, V)>,
        _: &Job,
    ) -> JobResult<impl Iterator<Item = JobResult<(K, V)>>> {
        Ok(pairs.iter().cloned().map(Ok))
    }
}

impl<D, F> ReduceByKey<D, F> {
    fn reduce<K: Key, V>(
        &self,
        mut pairs: impl Iterator<Item = JobResult<(K, V)>>,
    ) -> JobResult<HashMap<K, V>>
    where
        F: Fn(V, V) -> V,
    {
        let mut totals = HashMap::new();
        pairs.try_for_each(|pair| {
            let (key, value) = pair?;
            match totals.entry(key) {
                Entry::Vacant(entry) => drop(entry.insert(value)),
                Entry::Occupied(entry) => {
                    entry.replace_entry_with(|_, total| Some((self.combine)(total, value)));
                }
            }
            JobResult::Ok(())
        })?;
        Ok(totals)
    }
}
