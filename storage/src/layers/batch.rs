use std::sync::Arc;
use std::sync::atomic::Ordering;

use super::Generation;
use crate::engine::{DELTA, Engine, EngineBatch};
use crate::error::StoreResult;
use crate::format::Change;
use crate::format::record::{self, MARK, NEVER};
use crate::model::KeyRange;

/// Changes to generations, and notes, applied all or nothing.
pub(crate) struct DeltaBatch<'a> {
    pub entries: EngineBatch<'a>,
    /// Kept apart until the write, so that writers share a counter once a batch.
    tallies: Vec<Tally>,
    /// The engine key and the value of the change in hand.
    scratch: Vec<u8>,
}

struct Tally {
    generation: Arc<Generation>,
    bytes: u64,
    marks: u64,
    purge_time: i64,
}

impl<'a> DeltaBatch<'a> {
    pub fn new(engine: &'a Engine, capacity: usize) -> Self {
        let entries = EngineBatch::new(engine, capacity);
        Self { entries, tallies: Vec::new(), scratch: Vec::new() }
    }

    /// `purge_time` is that of the change's record.
    #[inline]
    pub fn change(
        &mut self,
        generation: &Arc<Generation>,
        key: &[u8],
        change: Change<'_>,
        purge_time: i64,
    ) -> StoreResult<()> {
        let value = change.record().unwrap_or(MARK);
        let tally = self.tally(generation);
        tally.bytes += (key.len() + value.len()) as u64;
        tally.marks += u64::from(matches!(change, Change::Remove));
        tally.purge_time = tally.purge_time.min(purge_time);

        let prefix = generation.prefix();
        self.scratch.clear();
        self.scratch.reserve(prefix.len() + key.len() + value.len());
        self.scratch.extend_from_slice(prefix);
        self.scratch.extend_from_slice(key);
        if let Change::Merge(record) = change {
            return self.entries.merge(&self.scratch, record);
        }
        self.scratch.extend_from_slice(value);
        let (engine_key, value) = self.scratch.split_at_mut(prefix.len() + key.len());
        record::make_final(value);
        self.entries.put(engine_key, value)
    }

    /// Removes records and marks, which uncovers what lies beneath them.
    pub fn erase(&mut self, generation: &Generation, keys: &KeyRange) -> StoreResult<()> {
        let [start, end] = generation.bounds(keys);
        self.entries.remove_range(&DELTA, &start, &end)
    }

    pub fn is_empty(&self) -> bool {
        self.entries.is_empty()
    }

    pub fn write(self) -> StoreResult<()> {
        for Tally { generation, bytes, marks, purge_time } in self.tallies {
            // Before the write, or a reader could take the generation for empty and skip it.
            generation.written.fetch_add(bytes, Ordering::Release);
            if marks > 0 {
                generation.marks.fetch_add(marks, Ordering::Relaxed);
            }
            if purge_time != NEVER {
                generation.purge_time.fetch_min(purge_time, Ordering::Relaxed);
            }
        }
        self.entries.write()
    }

    #[inline]
    fn tally(&mut self, generation: &Arc<Generation>) -> &mut Tally {
        let is_its = |tally: &Tally| Arc::ptr_eq(&tally.generation, generation);
        let at = self.tallies.iter().rposition(is_its).unwrap_or_else(|| {
            let generation = generation.clone();
            self.tallies.push(Tally { generation, bytes: 0, marks: 0, purge_time: NEVER });
            self.tallies.len() - 1
        });
        &mut self.tallies[at]
    }
}
