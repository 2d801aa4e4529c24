//! The reading side of a sort. Among equal keys, an earlier run comes first.

use std::cmp::Reverse;
use std::collections::BinaryHeap;
use std::collections::binary_heap::PeekMut;
use std::mem;

use either::Either;

use super::sorted_run::{KeyRange, SortedRun};
use crate::spill::{Run, Store};
use crate::{Data, Job, JobResult};

/// The pairs of all `runs` that lie in `range`, in order.
pub(crate) fn merge_range<'a, K: Data + Ord, V: Data>(
    runs: &[SortedRun<K, V>],
    range: &'a KeyRange<K>,
    job: &Job,
) -> JobResult<impl Iterator<Item = JobResult<(K, V)>> + use<'a, K, V>> {
    let mut runs: Vec<_> = runs.iter().map(|run| run.blocks_around(range)).collect();
    if runs.iter().map(Run::weight).sum::<usize>() <= job.workspace() / 2 {
        return Ok(Either::Left(merge_in_memory(runs, range, job)?.into_iter().map(Ok)));
    }
    // A merge holds one block of each run, so too many runs take several passes.
    let heaviest_block = runs.iter().map(Run::heaviest_block).fold(1, usize::max);
    let most_runs = (job.workspace() / heaviest_block).max(2);
    while runs.len() > most_runs {
        let store = Store::new(job);
        let merge_group = |group| Run::write(merge(group, range, job)?, &store, job);
        runs = runs.chunks(most_runs).map(merge_group).collect::<JobResult<_>>()?;
    }
    merge(&runs, range, job).map(Either::Right)
}

/// The standard sort finds the runs, and merges them faster than a heap does.
fn merge_in_memory<K: Data + Ord, V: Data>(
    runs: Vec<Run<(K, V)>>,
    range: &KeyRange<K>,
    job: &Job,
) -> JobResult<Vec<(K, V)>> {
    let mut all = Run::default();
    runs.into_iter().for_each(|run| all.append(run));
    let mut pairs = all.load(job)?;
    pairs.retain(|(key, _)| range.contains(key));
    pairs.sort_by(|a, b| a.0.cmp(&b.0));
    Ok(pairs)
}

fn merge<'a, K: Data + Ord, V: Data>(
    runs: &[Run<(K, V)>],
    range: &'a KeyRange<K>,
    job: &Job,
) -> JobResult<impl Iterator<Item = JobResult<(K, V)>> + use<'a, K, V>> {
    let in_range = move |pair: &JobResult<(K, V)>| match pair {
        Ok((key, _)) => range.contains(key),
        Err(_) => true,
    };
    // The heap holds each run's next key, and the cursor at its index holds the value.
    let (mut heap, mut cursors) = (BinaryHeap::new(), Vec::new());
    for run in runs {
        let mut rest = run.read(job).filter(in_range);
        if let Some((key, value)) = rest.next().transpose()? {
            heap.push(Reverse((key, cursors.len())));
            cursors.push((Some(value), rest));
        }
    }
    Ok(std::iter::from_fn(move || {
        let mut least = heap.peek_mut()?;
        let (value, rest) = &mut cursors[least.0.1];
        let (key, value) = match rest.next() {
            Some(Ok(next)) => (mem::replace(&mut least.0.0, next.0), value.replace(next.1)),
            Some(Err(error)) => return Some(Err(error)),
            None => (PeekMut::pop(least).0.0, value.take()),
        };
        value.map(|value| Ok((key, value)))
    }))
}
