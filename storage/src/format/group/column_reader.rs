//! Adds one column's cells to the records of a window.

use std::ops::Range;

use super::integers::Integers;
use super::sections::SectionReader;
use super::window::{CELL_ROOM, Window};
use super::{LARGEST_TARGET, LOOSE_COLUMN, PREFIXED_BYTES, WORD};
use crate::format::record::{self, Entry, NEVER};
use crate::format::{Malformed, varint};

/// The id and the length that come before a short value in a record.
const CELL_HEADER: usize = 2;

pub struct Column<'a> {
    /// A dictionary id, or `LOOSE_COLUMN`.
    pub number: u8,
    cells: usize,
    /// Each cell's record less its own place in the column.
    drifts: Integers<'a>,
    ages: Integers<'a>,
    lifetimes: Integers<'a>,
    prefix: &'a [u8],
    rest_lengths: Integers<'a>,
    rests: &'a [u8],
}

impl<'a> Column<'a> {
    #[inline(always)]
    pub fn read(input: &mut SectionReader<'a>) -> Result<Self, Malformed> {
        let number = input.byte()?;
        let cells = input.count(LARGEST_TARGET)?;
        let drifts = Integers::read(input, cells)?;
        let ages = Integers::read(input, cells)?;
        let lifetimes = Integers::read(input, cells)?;
        if number > LOOSE_COLUMN || input.byte()? != PREFIXED_BYTES {
            return Err(Malformed);
        }
        let prefix = varint::read_bytes(&mut input.head)?;
        let rest_lengths = Integers::read(input, cells)?;
        let rest_bytes = input.count(usize::MAX)?;
        let rests = input.array(rest_bytes)?;
        Ok(Self { number, cells, drifts, ages, lifetimes, prefix, rest_lengths, rests })
    }

    #[inline]
    pub fn add_to(&self, window: &mut Window, timestamps: &Integers<'_>) -> Result<(), Malformed> {
        let first = self.cells_before(window.records.start);
        let cells = first..self.cells_before(window.records.end);
        let rests = self.rests.get(self.rest_lengths.sum(first) as usize..).ok_or(Malformed)?;
        let has_own_times = self.ages.constant() != Some(0) || self.lifetimes.constant() != Some(0);
        if has_own_times || CELL_HEADER + self.prefix.len() > WORD {
            return self.add_any(cells, rests, window, timestamps);
        }
        let is_dense = self.drifts.constant().is_some() && cells.len() == window.records.len();
        match self.rest_lengths.constant().map(|length| length as usize) {
            Some(length) if is_dense && length <= WORD => self.add_uniform(length, rests, window),
            _ => self.add_plain(cells, rests, window),
        }
    }

    /// The fastest loop, for one short cell of one length in every record.
    #[inline]
    fn add_uniform(
        &self,
        rest_length: usize,
        mut rests: &[u8],
        window: &mut Window,
    ) -> Result<(), Malformed> {
        let (mut lead, lead_length) = self.lead();
        lead[1] = record::plain_header(self.prefix.len() + rest_length);
        let slots = window.slots.chunks_exact_mut(window.slot_size);
        for (slot, length) in slots.zip(&mut window.lengths) {
            let room = slot[*length as usize..].first_chunk_mut().ok_or(Malformed)?;
            write_short(room, &lead, lead_length, rests.first_chunk().ok_or(Malformed)?);
            *length += (lead_length + rest_length) as u32;
            rests = &rests[rest_length..];
        }
        Ok(())
    }

    /// For cells that have their record's timestamp and no TTL.
    fn add_plain(
        &self,
        cells: Range<usize>,
        mut rests: &[u8],
        window: &mut Window,
    ) -> Result<(), Malformed> {
        let (lead, lead_length) = self.lead();
        let mut header = Vec::new();
        for cell in cells {
            let slot = self.record_of(cell).wrapping_sub(window.records.start);
            let rest_length = self.rest_lengths.get(cell) as usize;
            if rest_length <= WORD {
                let (room, length) = window.room(slot)?;
                let room = room.first_chunk_mut().ok_or(Malformed)?;
                write_short(room, &lead, lead_length, rests.first_chunk().ok_or(Malformed)?);
                room[1] = record::plain_header(self.prefix.len() + rest_length);
                *length += (lead_length + rest_length) as u32;
                rests = &rests[rest_length..];
            } else {
                let value = rests.split_off(..rest_length).ok_or(Malformed)?;
                let entry = Entry { id: self.id(), timestamp: 0, expires_at: NEVER, value };
                self.append(&entry, 0, &mut header, slot, window)?;
            }
        }
        Ok(())
    }

    fn add_any(
        &self,
        cells: Range<usize>,
        mut rests: &[u8],
        window: &mut Window,
        timestamps: &Integers<'_>,
    ) -> Result<(), Malformed> {
        let mut header = Vec::new();
        for cell in cells {
            let record = self.record_of(cell);
            if !window.contains(record) {
                return Err(Malformed);
            }
            let base = timestamps.get(record);
            let timestamp = base.wrapping_add(self.ages.get(cell));
            let expires_at = match self.lifetimes.get(cell) as u64 {
                0 => NEVER,
                lifetime => timestamp.wrapping_add(varint::unzigzag(lifetime - 1)),
            };
            let value = rests.split_off(..self.rest_lengths.get(cell) as usize).ok_or(Malformed)?;
            let entry = Entry { id: self.id(), timestamp, expires_at, value };
            self.append(&entry, base, &mut header, record - window.records.start, window)?;
        }
        Ok(())
    }

    /// Appends an entry whose value lacks the column's prefix.
    #[inline]
    fn append(
        &self,
        entry: &Entry<'_>,
        base: i64,
        header: &mut Vec<u8>,
        slot: usize,
        window: &mut Window,
    ) -> Result<(), Malformed> {
        header.clear();
        record::push_header(header, base, entry, self.prefix.len() + entry.value.len());
        header.extend_from_slice(self.prefix);
        window.append(slot, header)?;
        window.append(slot, entry.value)
    }

    /// What each short cell starts with, and how long that is: the id, a byte to be set to its
    /// header, and the prefix.
    #[inline(always)]
    fn lead(&self) -> ([u8; WORD], usize) {
        let mut lead = [0; WORD];
        let length = (CELL_HEADER + self.prefix.len()).min(WORD);
        lead[0] = self.id();
        lead[CELL_HEADER..length].copy_from_slice(self.prefix);
        (lead, length)
    }

    fn id(&self) -> u8 {
        self.number % LOOSE_COLUMN
    }

    #[inline(always)]
    fn record_of(&self, cell: usize) -> usize {
        cell.wrapping_add(self.drifts.get(cell) as usize)
    }

    /// How many of the cells belong to the records before this one.
    #[inline]
    fn cells_before(&self, record: usize) -> usize {
        if let Some(drift) = self.drifts.constant() {
            return record.saturating_sub(drift as usize).min(self.cells);
        }
        let mut unknown = 0..self.cells;
        while !unknown.is_empty() {
            let middle = unknown.start.midpoint(unknown.end);
            if self.record_of(middle) < record {
                unknown.start = middle + 1;
            } else {
                unknown.end = middle;
            }
        }
        unknown.start
    }
}

/// Writes a cell as two whole words. What they hold beyond it is written over or ignored.
#[inline(always)]
fn write_short(
    room: &mut [u8; CELL_ROOM],
    lead: &[u8; WORD],
    lead_length: usize,
    rest: &[u8; WORD],
) {
    room[..WORD].copy_from_slice(lead);
    room[lead_length..][..WORD].copy_from_slice(rest);
}
