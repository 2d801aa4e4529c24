//! Reads one column's cells: those of one record, or of all the records in a window.

use std::ops::Range;

use super::integers::Integers;
use super::sections::SectionReader;
use super::values::{Rests, Values};
use super::window::{CELL_ROOM, Window};
use super::{LARGEST_TARGET, LOOSE_COLUMN, WORD};
use crate::format::dictionary::IdSet;
use crate::format::record::{self, Entry, NEVER};
use crate::format::{Malformed, short, varint};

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
    values: Values<'a>,
}

/// A cell whose value has been found, and not yet read.
pub struct FoundCell<'a> {
    /// Its value is only the column's prefix.
    entry: Entry<'a>,
    rests: Rests<'a>,
    places: Range<usize>,
}

/// What each short cell of a column starts with: the id, a byte for its header, and the prefix.
struct Lead {
    bytes: [u8; WORD],
    length: usize,
}

impl<'a> Column<'a> {
    #[inline(always)]
    pub fn read(input: &mut SectionReader<'a>) -> Result<Self, Malformed> {
        let number = input.byte()?;
        if number > LOOSE_COLUMN {
            return Err(Malformed);
        }
        let cells = input.count(LARGEST_TARGET)?;
        let [drifts, ages, lifetimes] = Integers::read_three(input, cells)?;
        let values = Values::read(input, cells)?;
        Ok(Self { number, cells, drifts, ages, lifetimes, values })
    }

    #[inline]
    pub fn is_wanted(&self, ids: IdSet) -> bool {
        self.number == LOOSE_COLUMN || ids >> self.number & 1 == 1
    }

    /// Adds the cells of one record, which is dated `base`, to `found`.
    #[inline(always)]
    pub fn find_cells(&self, record: usize, base: i64, found: &mut Vec<FoundCell<'a>>) {
        let cells = self.cells_of(record..record + 1);
        if cells.is_empty() {
            return;
        }
        let mut start = self.values.rest_lengths.sum(0..cells.start) as usize;
        for cell in cells {
            let entry = self.entry(cell, base, self.values.prefix);
            let places = start..start.wrapping_add(self.values.rest_lengths.get(cell) as usize);
            start = places.end;
            found.push(FoundCell { entry, rests: self.values.rests, places });
        }
    }

    #[inline]
    pub fn add_to(
        &self,
        window: &mut Window,
        timestamps: &Integers<'_>,
        scratch: &mut Vec<u8>,
    ) -> Result<(), Malformed> {
        let cells = self.cells_of(window.records.clone());
        if cells.is_empty() {
            return Ok(());
        }
        let rests = self.values.rests.get(self.values.places_of(cells.clone()), scratch)?;
        let is_dense = self.drifts.constant().is_some() && cells.len() == window.records.len();
        let length = self.values.rest_lengths.constant().map(|length| length as usize);
        match (self.lead(), length) {
            (Some(mut lead), Some(length)) if is_dense && length <= WORD && self.is_timeless() => {
                lead.bytes[1] = record::plain_header(self.values.prefix.len() + length);
                add_uniform(&lead, length, rests, &mut window.bytes, &mut window.places)
            }
            (lead, _) => self.add_each(cells, lead.as_ref(), rests, window, timestamps),
        }
    }

    /// Whether every cell has its record's timestamp, and no TTL.
    #[inline(always)]
    fn is_timeless(&self) -> bool {
        self.ages.constant() == Some(0) && self.lifetimes.constant() == Some(0)
    }

    #[inline(never)]
    fn add_each(
        &self,
        cells: Range<usize>,
        lead: Option<&Lead>,
        mut rests: &[u8],
        window: &mut Window,
        timestamps: &Integers<'_>,
    ) -> Result<(), Malformed> {
        let is_timeless = self.is_timeless();
        let mut header = Vec::new();
        for cell in cells {
            let record = self.record_of(cell);
            let rest_length = self.values.rest_lengths.get(cell) as usize;
            if let Some(lead) = lead
                && rest_length <= WORD
                && (is_timeless || (self.ages.get(cell) == 0 && self.lifetimes.get(cell) == 0))
            {
                let (room, end) = window.room(record)?;
                let room = room.first_chunk_mut().ok_or(Malformed)?;
                write_short(room, lead, rests.first_chunk().ok_or(Malformed)?);
                room[1] = record::plain_header(self.values.prefix.len() + rest_length);
                *end += (lead.length + rest_length) as u32;
                rests = &rests[rest_length..];
            } else if window.contains(record) {
                let base = timestamps.get(record);
                let rest = rests.split_off(..rest_length).ok_or(Malformed)?;
                self.append(&self.entry(cell, base, rest), base, &mut header, record, window)?;
            } else {
                return Err(Malformed);
            }
        }
        Ok(())
    }

    /// Appends an entry whose value lacks the column's prefix.
    #[inline(never)]
    fn append(
        &self,
        entry: &Entry<'_>,
        base: i64,
        header: &mut Vec<u8>,
        record: usize,
        window: &mut Window,
    ) -> Result<(), Malformed> {
        header.clear();
        record::push_header(header, base, entry, self.values.prefix.len() + entry.value.len());
        header.extend_from_slice(self.values.prefix);
        window.append(record, header)?;
        window.append(record, entry.value)
    }

    /// A cell of a record that is dated `base`, with any value.
    #[inline(always)]
    fn entry<'v>(&self, cell: usize, base: i64, value: &'v [u8]) -> Entry<'v> {
        let timestamp = base.wrapping_add(self.ages.get(cell));
        let expires_at = match self.lifetimes.get(cell) as u64 {
            0 => NEVER,
            lifetime => timestamp.wrapping_add(varint::unzigzag(lifetime - 1)),
        };
        Entry { id: self.id(), timestamp, expires_at, value }
    }

    /// `None` if the prefix is too long for one.
    #[inline(always)]
    fn lead(&self) -> Option<Lead> {
        let mut bytes = [0; WORD];
        let length = CELL_HEADER + self.values.prefix.len();
        bytes[0] = self.id();
        short::copy(self.values.prefix, bytes.get_mut(CELL_HEADER..length)?);
        Some(Lead { bytes, length })
    }

    fn id(&self) -> u8 {
        self.number % LOOSE_COLUMN
    }

    #[inline(always)]
    fn record_of(&self, cell: usize) -> usize {
        cell.wrapping_add(self.drifts.get(cell) as usize)
    }

    #[inline(always)]
    fn cells_of(&self, records: Range<usize>) -> Range<usize> {
        self.cells_before(records.start)..self.cells_before(records.end)
    }

    /// How many of the cells belong to the records before this one.
    #[inline(always)]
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

impl FoundCell<'_> {
    /// Appends it to a record that is dated `base`.
    #[inline]
    pub fn append_to(
        &self,
        record: &mut Vec<u8>,
        base: i64,
        scratch: &mut Vec<u8>,
    ) -> Result<(), Malformed> {
        let prefix = self.entry.value;
        let padded = self.rests.get(self.places.clone(), scratch)?;
        let rest = &padded[..padded.len() - WORD];
        record::push_header(record, base, &self.entry, prefix.len() + rest.len());
        short::append(record, [], prefix, rest);
        Ok(())
    }
}

/// The fastest loop, for one short cell of one length in every record. On its own, it keeps all that
/// it needs in registers.
#[inline(never)]
fn add_uniform(
    lead: &Lead,
    rest_length: usize,
    mut rests: &[u8],
    window: &mut [u8],
    places: &mut [Range<u32>],
) -> Result<(), Malformed> {
    let cell_length = (lead.length + rest_length) as u32;
    for place in places {
        let room = window.get_mut(place.end as usize..).and_then(<[u8]>::first_chunk_mut);
        write_short(room.ok_or(Malformed)?, lead, rests.first_chunk().ok_or(Malformed)?);
        place.end += cell_length;
        rests = &rests[rest_length.min(WORD)..];
    }
    Ok(())
}

/// Writes a cell as two whole words. What they hold beyond it is written over or ignored.
#[inline(always)]
fn write_short(room: &mut [u8; CELL_ROOM], lead: &Lead, rest: &[u8; WORD]) {
    room[..WORD].copy_from_slice(&lead.bytes);
    room[lead.length.min(WORD)..][..WORD].copy_from_slice(rest);
}
