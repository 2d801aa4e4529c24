//! The writing side of a sort.

use std::mem;

use crate::spill::{Run, RunWriter, Store, weigh};
use crate::{Data, Job, JobResult};

/// Even a short run is cut into blocks, since their first keys are the sample for the key ranges.
const FEWEST_BLOCKS: usize = 32;

/// Pairs in the order of their keys.
pub(crate) struct SortedRun<K, V> {
    pairs: Run<(K, V)>,
    /// The first key of each block.
    first_keys: Vec<K>,
}

/// The keys of one partition of a sort: from `start`, and before `end`.
pub(crate) struct KeyRange<K> {
    pub start: Option<K>,
    pub end: Option<K>,
}

impl<K: Ord> KeyRange<K> {
    pub(super) fn contains(&self, key: &K) -> bool {
        self.start.as_ref().is_none_or(|start| start <= key)
            && self.end.as_ref().is_none_or(|end| key < end)
    }
}

impl<K: Data + Ord, V: Data> SortedRun<K, V> {
    fn new(mut pairs: Vec<(K, V)>, block_weight: usize, store: &Store) -> JobResult<Self> {
        pairs.sort_by(|a, b| a.0.cmp(&b.0));
        let (mut writer, mut first_keys) = (RunWriter::new(store, block_weight), Vec::new());
        for pair in pairs {
            if writer.starts_block() {
                first_keys.push(pair.0.clone());
            }
            writer.push(pair)?;
        }
        Ok(Self { pairs: writer.finish()?, first_keys })
    }

    /// The blocks that may hold keys of `range`.
    pub(super) fn blocks_around(&self, range: &KeyRange<K>) -> Run<(K, V)> {
        let blocks_before = |key| self.first_keys.partition_point(|first| first < key);
        let start = range.start.as_ref().map_or(0, blocks_before).saturating_sub(1);
        let end = range.end.as_ref().map_or(self.first_keys.len(), blocks_before);
        self.pairs.blocks(start..end)
    }
}

/// Sorts `pairs` a workspace at a time.
pub(crate) fn sort_into_runs<K: Data + Ord, V: Data>(
    mut pairs: impl Iterator<Item = JobResult<(K, V)>>,
    store: &Store,
    job: &Job,
) -> JobResult<Vec<SortedRun<K, V>>> {
    // The other half is the sort's scratch space.
    let limit = job.workspace() / 2;
    let sort = |buffer, weight: usize| {
        SortedRun::new(buffer, Store::block_weight(job).min(weight / FEWEST_BLOCKS), store)
    };
    let (mut runs, mut buffer, mut weight) = (Vec::new(), Vec::new(), 0);
    pairs.try_for_each(|pair| {
        let pair = pair?;
        weight += weigh(&pair);
        buffer.push(pair);
        if weight >= limit {
            runs.push(sort(mem::take(&mut buffer), mem::take(&mut weight))?);
        }
        JobResult::Ok(())
    })?;
    if !buffer.is_empty() {
        runs.push(sort(buffer, weight)?);
    }
    Ok(runs)
}

/// Cuts the keys of `runs` into `count` ranges of about equal weight.
pub(crate) fn key_ranges<K: Data + Ord, V>(
    runs: &[SortedRun<K, V>],
    count: usize,
) -> impl Iterator<Item = KeyRange<K>> {
    let mut sample: Vec<&K> = runs.iter().flat_map(|run| &run.first_keys).collect();
    sample.sort();
    (0..count).map(move |range| {
        let cut = |at: usize| sample.get(sample.len() * at / count).map(|&key| key.clone());
        KeyRange { start: cut(range).filter(|_| range > 0), end: cut(range + 1) }
    })
}
