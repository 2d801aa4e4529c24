//! Adds one column's cells to all the records in a window.

use std::ops::Range;

use super::column_reader::Column;
use super::integers::Integers;
use super::layout::WORD;
use super::values::{Strings, Values};
use super::window::{CELL_ROOM, Window};
use crate::format::numeral::{ROOM, Spelling};
use crate::format::{Malformed, record, short};

/// The id and the length that come before a short value in a record.
const CELL_HEADER: usize = 2;

pub struct Filling<'a> {
    pub column: &'a Column<'a>,
    /// Those of the group's records.
    pub timestamps: &'a Integers<'a>,
    pub window: &'a mut Window,
}

/// What each short cell of a column starts with: the id, a byte for its header, and the prefix.
struct Lead {
    bytes: [u8; WORD],
    length: usize,
}

impl Filling<'_> {
    #[inline]
    pub fn add_cells(mut self, scratch: &mut Vec<u8>) -> Result<(), Malformed> {
        let cells = self.column.cells_of(self.window.records.clone());
        if cells.is_empty() {
            return Ok(());
        }
        match &self.column.values {
            Values::Strings(strings) => self.add_strings(cells, strings, scratch),
            Values::Numerals(spelling, integers) => self.add_numerals(cells, *spelling, *integers),
        }
    }

    #[inline]
    fn add_strings(
        &mut self,
        cells: Range<usize>,
        strings: &Strings<'_>,
        scratch: &mut Vec<u8>,
    ) -> Result<(), Malformed> {
        let rests = strings.rests.get(strings.places_of(cells.clone()), scratch)?;
        let is_dense = self.column.is_dense(&cells, self.window.records.len());
        let length = strings.rest_lengths.constant().map(|length| length as usize);
        match (Lead::new(self.column.id(), strings.prefix), length) {
            (Some(mut lead), Some(length)) if is_dense && length <= WORD => {
                lead.bytes[1] = record::plain_header(strings.prefix.len() + length);
                self.add_runs(cells, &lead, length, strings.prefix, rests)
            }
            (lead, _) => self.add_each_string(cells, lead.as_ref(), strings, rests),
        }
    }

    /// For one short cell of one length in every record. Those with times of their own, as in a row
    /// that has been updated, interrupt the runs of the others.
    #[inline]
    fn add_runs(
        &mut self,
        mut cells: Range<usize>,
        lead: &Lead,
        rest_length: usize,
        prefix: &[u8],
        mut rests: &[u8],
    ) -> Result<(), Malformed> {
        let first_cell = cells.start;
        let mut header = Vec::new();
        loop {
            let run = cells.start..self.column.first_with_times(cells.clone());
            let places = &mut self.window.places[run.start - first_cell..run.end - first_cell];
            add_uniform(lead, rest_length, rests, &mut self.window.bytes, places)?;
            rests = rests.get(run.len() * rest_length..).ok_or(Malformed)?;
            cells.start = run.end;

            let Some(cell) = cells.next() else { return Ok(()) };
            let rest = rests.split_off(..rest_length).ok_or(Malformed)?;
            self.append(cell, prefix, rest, &mut header)?;
        }
    }

    #[inline(never)]
    fn add_each_string(
        &mut self,
        cells: Range<usize>,
        lead: Option<&Lead>,
        strings: &Strings<'_>,
        mut rests: &[u8],
    ) -> Result<(), Malformed> {
        let column = self.column;
        let is_timeless = column.is_timeless();
        let mut header = Vec::new();
        for cell in cells {
            let rest_length = strings.rest_lengths.get(cell) as usize;
            if let Some(lead) = lead
                && rest_length <= WORD
                && (is_timeless || column.is_timeless_at(cell))
            {
                let (room, end) = self.window.room(column.record_of(cell))?;
                let room = room.first_chunk_mut().ok_or(Malformed)?;
                write_short(room, lead, rests.first_chunk().ok_or(Malformed)?);
                room[1] = record::plain_header(strings.prefix.len() + rest_length);
                *end += (lead.length + rest_length) as u32;
                rests = &rests[rest_length..];
            } else {
                let rest = rests.split_off(..rest_length).ok_or(Malformed)?;
                self.append(cell, strings.prefix, rest, &mut header)?;
            }
        }
        Ok(())
    }

    #[inline(never)]
    fn add_numerals(
        &mut self,
        cells: Range<usize>,
        spelling: Spelling,
        integers: Integers<'_>,
    ) -> Result<(), Malformed> {
        let column = self.column;
        let is_timeless = column.is_timeless();
        let id = column.id();
        if is_timeless && column.is_dense(&cells, self.window.records.len()) {
            let Window { bytes, places, .. } = &mut *self.window;
            let bytes = &mut bytes[..];
            for (place, cell) in places.iter_mut().zip(cells) {
                let room = bytes.get_mut(place.end as usize..).ok_or(Malformed)?;
                place.end += write_numeral(room, id, spelling, integers.get(cell))?;
            }
            return Ok(());
        }

        let mut header = Vec::new();
        for cell in cells {
            if is_timeless || column.is_timeless_at(cell) {
                let (room, end) = self.window.room(column.record_of(cell))?;
                *end += write_numeral(room, id, spelling, integers.get(cell))?;
            } else {
                let mut room = [0; ROOM];
                let length = spelling.spell(integers.get(cell), &mut room);
                self.append(cell, &[], &room[..length], &mut header)?;
            }
        }
        Ok(())
    }

    /// Appends a cell of any length and with any times. `header` is scratch.
    #[inline(never)]
    fn append(
        &mut self,
        cell: usize,
        prefix: &[u8],
        rest: &[u8],
        header: &mut Vec<u8>,
    ) -> Result<(), Malformed> {
        let record = self.column.record_of(cell);
        if !self.window.contains(record) {
            return Err(Malformed);
        }
        let base = self.timestamps.get(record);
        let entry = self.column.header(cell).entry(base);
        header.clear();
        record::push_header(header, base, &entry, prefix.len() + rest.len());
        self.window.append(record, header)?;
        self.window.append(record, prefix)?;
        self.window.append(record, rest)
    }
}

impl Lead {
    /// `None` if the prefix is too long for one.
    #[inline(always)]
    fn new(id: u8, prefix: &[u8]) -> Option<Self> {
        let mut bytes = [0; WORD];
        let length = CELL_HEADER + prefix.len();
        bytes[0] = id;
        short::copy(prefix, bytes.get_mut(CELL_HEADER..length)?);
        Some(Self { bytes, length })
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

/// Writes a cell that has no times of its own, and returns its length.
#[inline(always)]
fn write_numeral(
    room: &mut [u8],
    id: u8,
    spelling: Spelling,
    integer: i64,
) -> Result<u32, Malformed> {
    let (header, room) = room.split_first_chunk_mut().ok_or(Malformed)?;
    let length = spelling.spell(integer, room.first_chunk_mut().ok_or(Malformed)?);
    *header = [id, record::plain_header(length)];
    Ok((CELL_HEADER + length) as u32)
}

/// Writes a cell as two whole words. What they hold beyond it is written over or ignored.
#[inline(always)]
fn write_short(room: &mut [u8; CELL_ROOM], lead: &Lead, rest: &[u8; WORD]) {
    room[..WORD].copy_from_slice(&lead.bytes);
    room[lead.length.min(WORD)..][..WORD].copy_from_slice(rest);
}
