//! Some consecutive records of a group, put together again.

use std::ops::Range;

use byteorder::{ByteOrder, LittleEndian};

use super::WORD;
use crate::format::Malformed;
use crate::format::record::BASE_LEN;

/// The room that a short cell is written into, of which it may use less.
pub(super) const CELL_ROOM: usize = 2 * WORD;

/// Each record has a slot of one size, so that they can all grow a column at a time.
#[derive(Default)]
pub struct Window {
    /// Which of the group's records it holds.
    pub(super) records: Range<usize>,
    pub(super) slot_size: usize,
    pub(super) slots: Vec<u8>,
    pub(super) lengths: Vec<u32>,
}

impl Window {
    #[inline]
    pub fn contains(&self, record: usize) -> bool {
        self.records.contains(&record)
    }

    /// A record that the window contains, by its place in the group.
    #[inline]
    pub fn record(&self, record: usize) -> &[u8] {
        let slot = record - self.records.start;
        &self.slots[slot * self.slot_size..][..self.lengths[slot] as usize]
    }

    /// The first record.
    pub fn into_record(mut self) -> Vec<u8> {
        self.slots.truncate(self.lengths[0] as usize);
        self.slots
    }

    pub fn clear(&mut self) {
        self.records = 0..0;
    }

    /// Starts each record with its timestamp.
    pub(super) fn start(
        &mut self,
        records: Range<usize>,
        longest_record: usize,
        timestamp: impl Fn(usize) -> i64,
    ) {
        self.slot_size = longest_record + CELL_ROOM;
        self.slots.resize(self.slots.len().max(records.len() * self.slot_size), 0);
        self.lengths.clear();
        self.lengths.resize(records.len(), BASE_LEN as u32);
        for (slot, record) in self.slots.chunks_exact_mut(self.slot_size).zip(records.clone()) {
            LittleEndian::write_i64(slot, timestamp(record));
        }
        self.records = records;
    }

    /// The room after what a slot holds, and the length of that.
    #[inline(always)]
    pub(super) fn room(&mut self, slot: usize) -> Result<(&mut [u8], &mut u32), Malformed> {
        let length = self.lengths.get_mut(slot).ok_or(Malformed)?;
        let bytes = &mut self.slots[slot * self.slot_size..][..self.slot_size];
        Ok((&mut bytes[*length as usize..], length))
    }

    pub(super) fn append(&mut self, slot: usize, bytes: &[u8]) -> Result<(), Malformed> {
        let (room, length) = self.room(slot)?;
        room.get_mut(..bytes.len()).ok_or(Malformed)?.copy_from_slice(bytes);
        *length += bytes.len() as u32;
        Ok(())
    }
}
