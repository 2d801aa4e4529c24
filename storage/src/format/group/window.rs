//! Some consecutive records of a group, put together again.

use std::ops::Range;

use byteorder::{ByteOrder, LittleEndian};

use super::layout::WORD;
use crate::format::record::BASE_LEN;
use crate::format::{Malformed, numeral, short};

/// The room that a short cell is written into, of which it may use less.
pub(super) const CELL_ROOM: usize = 2 * WORD;

/// Each record has its room from the start, so that they can all grow a column at a time.
#[derive(Default)]
pub struct Window {
    /// Which of the group's records it holds.
    pub(super) records: Range<usize>,
    pub(super) bytes: Vec<u8>,
    /// For each record, what it has of `bytes` so far.
    pub(super) places: Vec<Range<u32>>,
    /// For a column's values, while they are added.
    pub(super) scratch: Vec<u8>,
}

impl Window {
    #[inline]
    pub fn contains(&self, record: usize) -> bool {
        self.records.contains(&record)
    }

    /// A record that the window contains, by its place in the group.
    #[inline]
    pub fn record(&self, record: usize) -> &[u8] {
        let Range { start, end } = self.places[record - self.records.start];
        &self.bytes[start as usize..end as usize]
    }

    /// Its records from this place in the group on.
    #[inline(always)]
    pub fn records_from(&self, first: usize) -> impl Iterator<Item = &[u8]> {
        let bytes = &self.bytes[..];
        let places = &self.places[first - self.records.start..];
        places.iter().map(move |place| &bytes[place.start as usize..place.end as usize])
    }

    /// The place in the group of the record after its last.
    #[inline]
    pub fn end(&self) -> usize {
        self.records.end
    }

    /// How many bytes its buffers take.
    pub fn memory(&self) -> usize {
        let places = self.places.capacity() * size_of::<Range<u32>>();
        self.bytes.capacity() + places + self.scratch.capacity()
    }

    pub fn clear(&mut self) {
        self.records = 0..0;
    }

    /// Starts each record with its timestamp.
    #[inline]
    pub(super) fn start(
        &mut self,
        records: Range<usize>,
        room_for: impl Fn(usize) -> usize,
        timestamp: impl Fn(usize) -> i64,
    ) {
        let mut end = 0;
        self.places.clear();
        self.places.extend(records.clone().map(|record| {
            let start = end;
            end += room_for(record);
            start as u32..(start + BASE_LEN) as u32
        }));
        // A numeral asks for more room than a cell has, though it writes within that.
        self.bytes.resize(self.bytes.len().max(end + numeral::ROOM), 0);
        for (place, record) in self.places.iter().zip(records.clone()) {
            LittleEndian::write_i64(&mut self.bytes[place.start as usize..], timestamp(record));
        }
        self.records = records;
    }

    /// The room after what a record has so far, and the place where that starts.
    #[inline(always)]
    pub(super) fn room(&mut self, record: usize) -> Result<(&mut [u8], &mut u32), Malformed> {
        let place =
            self.places.get_mut(record.wrapping_sub(self.records.start)).ok_or(Malformed)?;
        Ok((&mut self.bytes[place.end as usize..], &mut place.end))
    }

    #[inline(always)]
    pub(super) fn append(&mut self, record: usize, bytes: &[u8]) -> Result<(), Malformed> {
        let (room, end) = self.room(record)?;
        short::copy(bytes, room.get_mut(..bytes.len()).ok_or(Malformed)?);
        *end += bytes.len() as u32;
        Ok(())
    }
}
