//! The second half of an external sort: runs of puts and deletes are merged by row.

use std::cmp::{Ordering, Reverse};
use std::collections::BinaryHeap;
use std::collections::binary_heap::PeekMut;
use std::sync::Arc;

use super::blocks::{Blocks, garbled};
use super::runs::RunCursor;
use super::sorter::{DELETE, PUT, PutRun, lead};
use crate::error::{StoreError, StoreResult};
use crate::format::varint;
use crate::model::{Delete, KeyRange, Mutation, Put, RangeSet};

/// Up to 128 MiB of puts to a range, unless its start, which reads a block of each run, needs more.
const BLOCKS_PER_RANGE: usize = 4096;
/// A much shorter range would go to the delta, and make no segment.
const LEAST_RANGE_BYTES: usize = 1 << 20;

/// All the runs of a job, read as one.
pub struct SortedPuts {
    blocks: Arc<Blocks>,
    runs: Vec<PutRun>,
}

impl SortedPuts {
    /// `runs` are in input order, unless their pieces are numbered.
    pub fn new(blocks: Arc<Blocks>, runs: Vec<PutRun>) -> Self {
        Self { blocks, runs }
    }

    /// Whether there is no row.
    pub fn is_empty(&self) -> bool {
        self.runs.is_empty()
    }

    /// The least range that has every row.
    pub fn span(&self) -> KeyRange {
        RangeSet::from_iter(self.runs.iter().filter_map(|run| run.run.span())).span()
    }

    /// Ranges of about equal size that cover every row: enough for `threads`, if the size warrants.
    pub fn ranges(&self, threads: usize) -> Vec<KeyRange> {
        let mut sample: Vec<&[u8]> =
            self.runs.iter().flat_map(|run| run.run.first_keys()).collect();
        sample.sort_unstable();
        let most_blocks = BLOCKS_PER_RANGE.max(4 * self.runs.len());
        let fewest_ranges = sample.len().div_ceil(most_blocks);
        let bytes: usize = self.runs.iter().map(|run| run.run.bytes()).sum();
        let count = range_count(fewest_ranges, bytes, threads);
        let step = sample.len().div_ceil(count).max(1);
        let mut starts: Vec<&[u8]> = vec![&[]];
        starts.extend(sample.into_iter().step_by(step).skip(1));
        starts.dedup();
        (0..starts.len())
            .map(|at| KeyRange::between(starts[at], starts.get(at + 1).copied()))
            .collect()
    }

    /// The most memory that `each_row` takes.
    pub fn bytes_per_merge(&self) -> usize {
        self.runs.iter().map(|run| run.run.largest_spilled_block()).sum()
    }

    /// Visits each row of a range in order, with its puts.
    pub fn each_row<E>(
        &self,
        range: &KeyRange,
        on_error: impl Fn(StoreError) -> E,
        mut visit: impl FnMut(&[Mutation]) -> Result<(), E>,
    ) -> Result<(), E> {
        let mut merge = Merge::new(self, range).map_err(&on_error)?;
        let mut puts = Vec::new();
        while merge.next_row(&mut puts).map_err(&on_error)? {
            visit(&puts)?;
        }
        Ok(())
    }

    /// The puts of one row.
    pub fn of_row(&self, row: &[u8]) -> StoreResult<Vec<Mutation>> {
        let mut puts = Vec::new();
        Merge::new(self, &KeyRange::only(row))?.next_row(&mut puts)?;
        Ok(puts)
    }
}

/// How many ranges `threads` make of `bytes` that need at least `fewest`.
fn range_count(fewest: usize, bytes: usize, threads: usize) -> usize {
    // Each thread gets as many as the others, or most would wait while a few merge the last.
    let evenly = fewest.next_multiple_of(threads).max(2 * threads);
    let most = bytes / LEAST_RANGE_BYTES;
    evenly.min(most).max(fewest).max(1)
}

struct Merge<'a> {
    runs: &'a [PutRun],
    range: &'a KeyRange,
    heads: BinaryHeap<Reverse<Head<'a>>>,
}

struct Head<'a> {
    /// Of the cursor's key. With many runs, comparing the keys themselves would miss the cache.
    lead: [u64; 4],
    cursor: Box<RunCursor<'a>>,
    run: usize,
}

impl<'a> Merge<'a> {
    fn new(puts: &'a SortedPuts, range: &'a KeyRange) -> StoreResult<Self> {
        let mut heads = BinaryHeap::new();
        for (run, PutRun { run: entries, .. }) in puts.runs.iter().enumerate() {
            if entries.first_key().is_some_and(|first| !range.ends_by(first))
                && let Some(cursor) = entries.seek(&puts.blocks, range.start())?
            {
                heads.push(Reverse(Head { lead: lead(cursor.key()), cursor: cursor.into(), run }));
            }
        }
        Ok(Self { runs: &puts.runs, range, heads })
    }

    /// Replaces `puts` with those of the next row, and returns whether there was one.
    fn next_row(&mut self, puts: &mut Vec<Mutation>) -> StoreResult<bool> {
        puts.clear();
        while let Some(mut head) = self.heads.peek_mut() {
            let Head { cursor, run, .. } = &mut head.0;
            let is_past_the_row = match puts.first() {
                Some(first) => first.row() != cursor.key(),
                None => self.range.ends_by(cursor.key()),
            };
            if is_past_the_row {
                break;
            }
            let mut value = cursor.value();
            varint::read(&mut value).map_err(|_| garbled())?;
            let mutation = match value.split_first() {
                Some((&PUT, put)) => {
                    Put::thaw(cursor.key(), put, &self.runs[*run].origins).map(Mutation::Put)
                }
                Some((&DELETE, delete)) => Delete::thaw(cursor.key(), delete).map(Mutation::Delete),
                _ => None,
            };
            puts.push(mutation.ok_or_else(garbled)?);
            if cursor.advance()? {
                head.0.lead = lead(head.0.cursor.key());
            } else {
                PeekMut::pop(head);
            }
        }
        Ok(!puts.is_empty())
    }
}

impl Head<'_> {
    fn place_in_input(&self) -> (Option<u64>, usize) {
        let piece = varint::read(&mut self.cursor.value()).ok();
        (piece, self.run)
    }
}

impl Ord for Head<'_> {
    #[inline]
    fn cmp(&self, other: &Self) -> Ordering {
        let by_row = || self.cursor.key().cmp(other.cursor.key());
        let by_input = || self.place_in_input().cmp(&other.place_in_input());
        self.lead.cmp(&other.lead).then_with(by_row).then_with(by_input)
    }
}

impl PartialOrd for Head<'_> {
    fn partial_cmp(&self, other: &Self) -> Option<Ordering> {
        Some(self.cmp(other))
    }
}

impl PartialEq for Head<'_> {
    fn eq(&self, other: &Self) -> bool {
        self.cmp(other).is_eq()
    }
}

impl Eq for Head<'_> {}

#[cfg(test)]
mod tests {
    use super::*;

    const GIB: usize = 1 << 30;

    #[test]
    fn a_large_load_has_as_many_ranges_for_each_thread() {
        assert_eq!(range_count(17, 2 * GIB, 2), 18);
        assert_eq!(range_count(17, 2 * GIB, 64), 128);
        assert_eq!(range_count(130, 16 * GIB, 64), 192);
    }

    #[test]
    fn a_small_load_has_no_ranges_too_short_for_a_segment() {
        assert_eq!(range_count(1, 5 * LEAST_RANGE_BYTES, 64), 5);
        assert_eq!(range_count(1, 100, 64), 1);
        assert_eq!(range_count(0, 0, 2), 1);
    }
}
