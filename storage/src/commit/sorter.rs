//! The first half of an external sort: a stream of puts and deletes becomes sorted runs.

use std::sync::Arc;

use super::blocks::Blocks;
use super::runs::{Run, RunWriter};
use crate::error::{StoreError, StoreResult};
use crate::escaped::excerpt;
use crate::format::{short, varint};
use crate::model::{Mutation, Names};

// An entry's value is the number of its piece, one of these bytes, and then the frozen mutation.
pub(super) const PUT: u8 = 0;
pub(super) const DELETE: u8 = 1;

/// A merge holds a block of each run, so short runs have small blocks.
const BLOCKS_PER_RUN: usize = 512;
const SMALLEST_BLOCK: usize = 4 << 10;
const LARGEST_BLOCK: usize = 32 << 10;
/// What sorting takes for each entry, beside its bytes.
const BYTES_PER_ENTRY: usize = 48;

/// Sorts one stream by row. The mutations of one row keep their order.
pub struct PutSorter<'a> {
    blocks: &'a Blocks,
    run_size: usize,
    piece: u64,
    /// For as long as the rows come in order, they go straight into one run. With the last row.
    in_order: Option<(RunWriter<'a>, Vec<u8>)>,
    /// Each entry's row key, then its value.
    bytes: Vec<u8>,
    unsorted: Vec<Unsorted>,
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
    pub(super) run: Run,
    pub(super) origins: Vec<Arc<Names>>,
}

impl<'a> PutSorter<'a> {
    /// Sorts `run_size` bytes at a time.
    pub fn new(blocks: &'a Blocks, run_size: usize) -> Self {
        Self {
            blocks,
            run_size,
            piece: 0,
            in_order: Some((new_run(blocks, run_size), Vec::new())),
            bytes: Vec::new(),
            unsorted: Vec::new(),
            origins: Vec::new(),
            runs: Vec::new(),
        }
    }

    /// For sorters that share one input, a piece at a time: what follows is of this piece, and
    /// applies after that of every piece with a lower number.
    pub fn start_piece(&mut self, number: u64) {
        self.piece = number;
    }

    /// Adds a put or a delete.
    #[inline]
    pub fn push(&mut self, mutation: &Mutation) -> StoreResult<()> {
        let row = mutation.row();
        if let Some((writer, _)) = self.in_order.take_if(|(_, last)| short::is_less(row, last)) {
            self.add_run(writer)?;
        }
        let start = self.bytes.len();
        self.bytes.extend_from_slice(row);
        self.freeze(mutation)?;

        if let Some((writer, last)) = &mut self.in_order {
            row.clone_into(last);
            writer.push(row, &self.bytes[row.len()..])?;
            self.bytes.clear();
            return Ok(());
        }
        self.unsorted.push(Unsorted { start, row_end: start + row.len(), end: self.bytes.len() });
        if self.bytes.len() + BYTES_PER_ENTRY * self.unsorted.len() >= self.run_size {
            self.sort_run()?;
        }
        Ok(())
    }

    /// The runs, in input order.
    pub fn finish(mut self) -> StoreResult<Vec<PutRun>> {
        match self.in_order.take() {
            Some((writer, _)) => self.add_run(writer)?,
            None => self.sort_run()?,
        }
        Ok(self.runs)
    }

    #[inline]
    fn freeze(&mut self, mutation: &Mutation) -> StoreResult<()> {
        varint::write(&mut self.bytes, self.piece);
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
                    excerpt(mutation.row())
                )));
            }
        }
        Ok(())
    }

    fn sort_run(&mut self) -> StoreResult<()> {
        let count = self.unsorted.len();
        if count == 0 {
            return Ok(());
        }
        let row =
            |index: usize| &self.bytes[self.unsorted[index].start..self.unsorted[index].row_end];
        // Most comparisons are settled by 16 bytes after the common prefix, without a cache miss.
        let shared = |length: usize, index| short::common_prefix(&row(0)[..length], row(index));
        let common = (0..count).fold(row(0).len(), shared);
        let mut order =
            Vec::from_iter((0..count).map(|index| (lead::<2>(&row(index)[common..]), index)));
        order.sort_unstable();
        for ties in order.chunk_by_mut(|a, b| a.0 == b.0) {
            ties.sort_by_key(|&(_, index)| row(index));
        }

        let mut writer = new_run(self.blocks, self.run_size);
        for (_, index) in order {
            let Unsorted { row_end, end, .. } = self.unsorted[index];
            writer.push(row(index), &self.bytes[row_end..end])?;
        }
        self.bytes.clear();
        self.unsorted.clear();
        self.add_run(writer)
    }

    fn add_run(&mut self, writer: RunWriter<'_>) -> StoreResult<()> {
        let run = writer.finish()?;
        if run.first_key().is_some() {
            self.runs.push(PutRun { run, origins: std::mem::take(&mut self.origins) });
        }
        Ok(())
    }
}

fn new_run(blocks: &Blocks, run_size: usize) -> RunWriter<'_> {
    RunWriter::new(blocks, (run_size / BLOCKS_PER_RUN).clamp(SMALLEST_BLOCK, LARGEST_BLOCK))
}

/// The start of a key as numbers. Where those of two keys differ, they sort as the keys do.
#[inline]
pub(super) fn lead<const WORDS: usize>(key: &[u8]) -> [u64; WORDS] {
    let mut words = [[0; 8]; WORDS];
    let bytes = words.as_flattened_mut();
    let length = key.len().min(bytes.len());
    short::copy(&key[..length], &mut bytes[..length]);
    words.map(u64::from_be_bytes)
}
