//! One column of a group: which record each cell belongs to, and its times.

use std::ops::Range;

use super::integers::{Integers, Located};
use super::layout::{LARGEST_TARGET, LOOSE_COLUMN};
use super::sections::SectionReader;
use super::values::Values;
use crate::format::dictionary::IdSet;
use crate::format::record::{Entry, NEVER};
use crate::format::zones::Ends;
use crate::format::{Malformed, varint};

pub struct Column<'a> {
    /// A dictionary id, or `LOOSE_COLUMN`.
    pub number: u8,
    cells: usize,
    /// Each cell's record less its own place in the column.
    drifts: Integers<'a>,
    ages: Integers<'a>,
    lifetimes: Integers<'a>,
    pub values: Values<'a>,
}

/// The newest cells of records that follow each other.
pub struct Stretch {
    pub first_record: usize,
    pub cells: Range<usize>,
}

/// All of a cell but its value. Its times are not yet read.
pub(super) struct Header<'a> {
    id: u8,
    age: Located<'a>,
    lifetime: Located<'a>,
}

impl Header<'_> {
    /// The cell in a record that is dated `base`, with no value.
    #[inline(always)]
    pub fn entry(&self, base: i64) -> Entry<'static> {
        let timestamp = base.wrapping_add(self.age.get());
        let expires_at = match self.lifetime.get() as u64 {
            0 => NEVER,
            lifetime => timestamp.wrapping_add(varint::unzigzag(lifetime - 1)),
        };
        Entry { id: self.id, timestamp, expires_at, value: &[] }
    }

    /// Reads a byte of each time, which brings them from memory.
    #[inline(always)]
    pub fn touch(&self) -> u8 {
        self.age.first_byte() | self.lifetime.first_byte()
    }
}

impl<'a> Column<'a> {
    #[inline(always)]
    pub(super) fn read(input: &mut SectionReader<'a>) -> Result<Self, Malformed> {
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
    pub(super) fn is_wanted(&self, ids: IdSet) -> bool {
        self.number == LOOSE_COLUMN || ids >> self.number & 1 == 1
    }

    /// Asks memory for all that a reader of its values will need.
    #[inline(always)]
    pub fn prefetch(&self) {
        self.drifts.prefetch();
        self.values.prefetch();
    }

    /// The newest cell of each of these records that has one, in order.
    #[inline(always)]
    pub fn stretches(&self, mut records: Range<usize>) -> impl Iterator<Item = Stretch> {
        let mut cell = self.cells_before(records.start);
        std::iter::from_fn(move || {
            // These are older versions.
            while cell < self.cells && self.record_of(cell) < records.start {
                cell += 1;
            }
            let first_record = (cell < self.cells).then(|| self.record_of(cell))?;
            if first_record >= records.end {
                return None;
            }
            let end = self.cells.min(cell + records.end - first_record);
            let cells = cell..self.drifts.end_of_run(cell..end);
            records.start = first_record + cells.len();
            cell = cells.end;
            Some(Stretch { first_record, cells })
        })
    }

    /// The timestamp of the newest cell of a record that is dated `base`.
    #[inline]
    pub fn newest_timestamp(&self, record: usize, base: i64) -> Option<i64> {
        let cell = self.cells_of(record..record + 1).next()?;
        Some(base.wrapping_add(self.ages.get(cell)))
    }

    /// The ends of its values, as its builder found them.
    pub(super) fn ends(&self, scratch: &mut Vec<u8>) -> Result<Ends, Malformed> {
        self.values.ends(self.cells, scratch)
    }

    /// Whether `cells` are one for each of so many records.
    #[inline(always)]
    pub(super) fn is_dense(&self, cells: &Range<usize>, records: usize) -> bool {
        self.drifts.constant().is_some() && cells.len() == records
    }

    /// Whether every cell has its record's timestamp, and no TTL.
    #[inline(always)]
    pub(super) fn is_timeless(&self) -> bool {
        self.ages.constant() == Some(0) && self.lifetimes.constant() == Some(0)
    }

    #[inline(always)]
    pub(super) fn is_timeless_at(&self, cell: usize) -> bool {
        self.ages.get(cell) == 0 && self.lifetimes.get(cell) == 0
    }

    /// The first of `cells` that is not timeless, or else their end.
    #[inline(always)]
    pub(super) fn first_with_times(&self, mut cells: Range<usize>) -> usize {
        let end = cells.end;
        if self.is_timeless() {
            return end;
        }
        cells.find(|&cell| !self.is_timeless_at(cell)).unwrap_or(end)
    }

    #[inline(always)]
    pub(super) fn header(&self, cell: usize) -> Header<'a> {
        Header { id: self.id(), age: self.ages.locate(cell), lifetime: self.lifetimes.locate(cell) }
    }

    pub(super) fn id(&self) -> u8 {
        self.number % LOOSE_COLUMN
    }

    #[inline(always)]
    pub(super) fn record_of(&self, cell: usize) -> usize {
        cell.wrapping_add(self.drifts.get(cell) as usize)
    }

    #[inline(always)]
    pub(super) fn cells_of(&self, records: Range<usize>) -> Range<usize> {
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
