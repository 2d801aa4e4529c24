use std::borrow::Cow;
use std::mem;
use std::ops::Range;
use std::sync::Arc;

use super::store::{Block, Store};
use super::weight::weigh;
use crate::flatten::flatten;
use crate::{Data, Job, JobResult};

/// A sequence of kept items, to be read any number of times. Clones share the items.
#[derive(Clone)]
pub(crate) struct Run<T>(Vec<Arc<Block<T>>>);

impl<T: Data> Run<T> {
    /// Keeps all of `items`.
    pub fn write(
        mut items: impl Iterator<Item = JobResult<T>>,
        store: &Store,
        job: &Job,
    ) -> JobResult<Self> {
        let mut writer = RunWriter::new(store, Store::block_weight(job));
        items.try_for_each(|item| writer.push(item?))?;
        writer.finish()
    }

    pub fn len(&self) -> usize {
        self.0.iter().map(|block| block.len).sum()
    }

    /// The bytes that the items take in memory.
    pub fn weight(&self) -> usize {
        self.0.iter().map(|block| block.weight).sum()
    }

    pub fn heaviest_block(&self) -> usize {
        self.0.iter().map(|block| block.weight).max().unwrap_or(0)
    }

    /// Streams the items, with one block in memory at a time.
    pub fn read(&self, job: &Job) -> impl Iterator<Item = JobResult<T>> + use<T> {
        let job = job.clone();
        flatten(self.0.clone().into_iter().map(move |block| {
            job.check()?;
            Ok(block.load()?.into_owned().into_iter().map(Ok))
        }))
    }

    /// All the items at once.
    pub fn load(&self, job: &Job) -> JobResult<Vec<T>> {
        let mut items = Vec::with_capacity(self.len());
        for block in &self.0 {
            job.check()?;
            match block.load()? {
                Cow::Borrowed(kept) => items.extend_from_slice(kept),
                Cow::Owned(mut decoded) => items.append(&mut decoded),
            }
        }
        Ok(items)
    }

    pub fn append(&mut self, mut later: Self) {
        self.0.append(&mut later.0);
    }

    pub fn blocks(&self, range: Range<usize>) -> Self {
        Self(self.0[range].to_vec())
    }

    /// Cuts the run between blocks into one or more pieces, each within `limit` if a block is.
    pub fn pieces(&self, limit: usize, cost: impl Fn(&Self) -> usize) -> Vec<Self> {
        let (mut pieces, mut start, mut total) = (Vec::new(), 0, 0);
        for at in 0..self.0.len() {
            let block = cost(&self.blocks(at..at + 1));
            if total > 0 && total + block > limit {
                pieces.push(self.blocks(start..at));
                (start, total) = (at, 0);
            }
            total += block;
        }
        pieces.push(self.blocks(start..self.0.len()));
        pieces
    }
}

impl<T> Default for Run<T> {
    fn default() -> Self {
        Self(Vec::new())
    }
}

/// Gathers items into blocks, and hands each full block to a [`Store`].
pub(crate) struct RunWriter<'a, T> {
    store: &'a Store,
    block_weight: usize,
    items: Vec<T>,
    weight: usize,
    run: Run<T>,
}

impl<'a, T: Data> RunWriter<'a, T> {
    pub fn new(store: &'a Store, block_weight: usize) -> Self {
        Self { store, block_weight, items: Vec::new(), weight: 0, run: Run::default() }
    }

    /// Whether the next item is the first of a block.
    pub fn starts_block(&self) -> bool {
        self.items.is_empty()
    }

    #[inline]
    pub fn push(&mut self, item: T) -> JobResult<()> {
        self.weight += weigh(&item);
        self.items.push(item);
        if self.weight >= self.block_weight { self.end_block(self.items.len()) } else { Ok(()) }
    }

    pub fn finish(mut self) -> JobResult<Run<T>> {
        if !self.items.is_empty() {
            self.end_block(0)?;
        }
        Ok(self.run)
    }

    #[cold]
    fn end_block(&mut self, next_capacity: usize) -> JobResult<()> {
        let items = mem::replace(&mut self.items, Vec::with_capacity(next_capacity));
        self.run.0.push(Arc::new(self.store.keep(items, mem::take(&mut self.weight))?));
        Ok(())
    }
}
