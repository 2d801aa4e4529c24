//! An external sort of puts, and any deletes among them, by row. Those of one row keep their input order.

use std::cmp::{Ordering, Reverse};
use std::collections::BinaryHeap;
use std::collections::binary_heap::PeekMut;
use std::sync::Arc;

use super::blocks::{Blocks, garbled};
use super::runs::{Run, RunCursor, RunWriter};
use crate::error::{StoreError, StoreResult};
use crate::escaped::excerpt;
use crate::format::short;
use crate::model::{Delete, KeyRange, Mutation, Names, Put, RangeSet};
use crate::snapshot::TableView;

// The byte before each frozen mutation.
const PUT: u8 = 0;
const DELETE: u8 = 1;

const BLOCK_SIZE: usize = 32 << 10;
/// About 128 MiB of puts to a range.
const BLOCKS_PER_RANGE: usize = 4096;

/// Sorts one stream of puts into runs.
pub struct PutSorter<'a> {
    table: &'a TableView,
    blocks: &'a Blocks,
    run_size: usize,
    /// Each put's row key, then the rest of it.
    bytes: Vec<u8>,
    puts: Vec<Unsorted>,
    origins: Vec<Arc<Names>>,
    runs: Vec<PutRun>,
}

struct Unsorted {
    start: usize,
    row_end: usize,
    end: usize,
}

/// Some puts, sorted.
pub struct PutRun {
    run: Run,
    origins: Vec<Arc<Names>>,
}

impl<'a> PutSorter<'a> {
    /// Sorts `run_size` bytes at a time.
    pub fn new(table: &'a TableView, blocks: &'a Blocks, run_size: usize) -> Self {
        Self {
            table,
            blocks,
            run_size,
            bytes: Vec::new(),
            puts: Vec::new(),
            origins: Vec::new(),
            runs: Vec::new(),
        }
    }

    /// Adds a put or a delete, or fails at once if the table would refuse it.
    #[inline]
    pub fn push(&mut self, mutation: &Mutation) -> StoreResult<()> {
        let row = mutation.row();
        self.table.validate(row, std::slice::from_ref(mutation))?;
        let start = self.bytes.len();
        self.bytes.extend_from_slice(row);
        match mutation {
            Mutation::Put(put) => {
                self.bytes.push(PUT);
                put.freeze(&mut self.bytes, &mut self.origins);
            }
            Mutation::Delete(delete) => {
                self.bytes.push(DELETE);
                delete.freeze(&mut self.bytes);
            }
            Mutation::Increment(_) | Mutation::Append(_) => {
                return Err(StoreError::InvalidInput(format!(
                    "a bulk load takes puts and deletes, but row {} has an increment or an append; \
                     use save_to or rewrite",
                    excerpt(row)
                )));
            }
        }
        self.puts.push(Unsorted { start, row_end: start + row.len(), end: self.bytes.len() });
        if self.bytes.len() + 48 * self.puts.len() >= self.run_size {
            self.end_run()
        } else {
            Ok(())
        }
    }

    /// The runs, in input order.
    pub fn finish(mut self) -> StoreResult<Vec<PutRun>> {
        self.end_run().map(|()| self.runs)
    }

    fn end_run(&mut self) -> StoreResult<()> {
        let row = |index: usize| &self.bytes[self.puts[index].start..self.puts[index].row_end];
        if self.puts.is_empty() {
            return Ok(());
        }
        // Most comparisons are settled by 16 bytes after the common prefix, without a cache miss.
        let shared = |length, index| {
            row(0).iter().zip(row(index)).take(length).take_while(|(a, b)| a == b).count()
        };
        let common = (0..self.puts.len()).fold(row(0).len(), shared);
        let mut order: Vec<_> =
            (0..self.puts.len()).map(|index| (lead::<2>(&row(index)[common..]), index)).collect();
        order.sort_unstable();
        for ties in order.chunk_by_mut(|a, b| a.0 == b.0) {
            ties.sort_by_key(|&(_, index)| row(index));
        }

        let mut writer = RunWriter::new(self.blocks, BLOCK_SIZE);
        for (_, index) in order {
            let Unsorted { row_end, end, .. } = self.puts[index];
            writer.push(row(index), &self.bytes[row_end..end])?;
        }
        self.runs
            .push(PutRun { run: writer.finish()?, origins: std::mem::take(&mut self.origins) });
        self.bytes.clear();
        self.puts.clear();
        Ok(())
    }
}

/// The start of a key as numbers. Where those of two keys differ, they sort as the keys do.
#[inline]
fn lead<const WORDS: usize>(key: &[u8]) -> [u64; WORDS] {
    let mut words = [[0; 8]; WORDS];
    let bytes = words.as_flattened_mut();
    let length = key.len().min(bytes.len());
    short::copy(&key[..length], &mut bytes[..length]);
    words.map(u64::from_be_bytes)
}

/// All the runs of a job, read as one.
pub struct SortedPuts<'a> {
    blocks: &'a Blocks,
    runs: Vec<PutRun>,
}

impl<'a> SortedPuts<'a> {
    /// `runs` are in input order.
    pub fn new(blocks: &'a Blocks, runs: Vec<PutRun>) -> Self {
        Self { blocks, runs }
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
        let step = sample.len().div_ceil(threads.max(1) * 2).clamp(32, BLOCKS_PER_RANGE);
        let mut starts: Vec<&[u8]> =
            [&[][..]].into_iter().chain(sample.into_iter().step_by(step).skip(1)).collect();
        starts.dedup();
        (0..starts.len())
            .map(|at| KeyRange::between(starts[at], starts.get(at + 1).copied()))
            .collect()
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
    fn new(puts: &'a SortedPuts<'_>, range: &'a KeyRange) -> StoreResult<Self> {
        let mut heads = BinaryHeap::new();
        for (run, PutRun { run: entries, .. }) in puts.runs.iter().enumerate() {
            if entries.first_key().is_some_and(|first| !range.ends_by(first))
                && let Some(cursor) = entries.seek(puts.blocks, range.start())?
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
            if puts.first().map_or_else(
                || self.range.ends_by(cursor.key()),
                |first| first.row() != cursor.key(),
            ) {
                break;
            }
            let mutation = match cursor.value().split_first() {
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

impl Ord for Head<'_> {
    #[inline]
    fn cmp(&self, other: &Self) -> Ordering {
        let in_full = || (self.cursor.key(), self.run).cmp(&(other.cursor.key(), other.run));
        self.lead.cmp(&other.lead).then_with(in_full)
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
