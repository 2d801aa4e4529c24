//! Reads a group without copying it.

use std::ops::Range;

use super::column_reader::Column;
use super::filling::Filling;
use super::found_cell::{FoundCell, FoundCells};
use super::integers::Integers;
use super::keys::{Finder, Keys, StoredKeys};
use super::layout::{COLUMNS, LARGEST_TARGET, LOOSE_COLUMN, MOST_RECORDS, SINGLE};
use super::sections::{SectionReader, SectionWriter};
use super::window::{CELL_ROOM, Window};
use crate::format::dictionary::IdSet;
use crate::format::record::{self, BASE_LEN};
use crate::format::{Malformed, short};

/// A window of this size stays in the processor's first cache while its columns are added.
const WINDOW_BYTES: usize = 24 << 10;

#[allow(clippy::large_enum_variant, reason = "it lives on the stack for one read")]
pub enum Group<'a> {
    /// One record, whose key is the group's own.
    Single(&'a [u8]),
    Columns(Columns<'a>),
}

pub struct Columns<'a> {
    records: usize,
    lengths: Integers<'a>,
    /// Where the keys start.
    after_lengths: SectionReader<'a>,
    keys: StoredKeys<'a>,
    timestamps: Integers<'a>,
    columns: SectionReader<'a>,
}

impl<'a> Group<'a> {
    #[inline]
    pub fn read(bytes: &'a [u8]) -> Result<Self, Malformed> {
        match bytes.split_first() {
            Some((&SINGLE, record)) => Ok(Self::Single(record)),
            Some((&COLUMNS, sections)) => Columns::read(sections).map(Self::Columns),
            _ => Err(Malformed),
        }
    }

    /// Decodes the keys of a group that is stored under `last_key`. There is at least one.
    pub fn decode_keys(&self, last_key: &[u8], keys: &mut Keys) -> Result<(), Malformed> {
        match self {
            Self::Single(_) => keys.set_only(last_key),
            Self::Columns(columns) => columns.keys.decode(keys)?,
        }
        match keys.len().checked_sub(1) {
            Some(last) if keys.get(last) == last_key => Ok(()),
            _ => Err(Malformed),
        }
    }
}

impl<'a> Columns<'a> {
    #[inline]
    fn read(sections: &'a [u8]) -> Result<Self, Malformed> {
        let mut input = SectionReader::new(sections)?;
        let records = input.count(MOST_RECORDS)?;
        let lengths = Integers::read(&mut input, records)?;
        let after_lengths = input;
        let keys = StoredKeys::read(&mut input, records)?;
        let timestamps = Integers::read(&mut input, records)?;
        Ok(Self { records, lengths, after_lengths, keys, timestamps, columns: input })
    }

    /// The place of a key's record.
    pub fn find(&self, key: &[u8]) -> Result<Option<usize>, Malformed> {
        self.keys.prefetch();
        self.keys.find(key)
    }

    /// For several keys, and so most of the group's.
    pub fn finder(&self) -> Finder<'a> {
        self.keys.prefetch();
        self.keys.finder()
    }

    /// How many records there are.
    pub fn records(&self) -> usize {
        self.records
    }

    /// Whether it could take no more records, however small.
    pub(super) fn has_most_records(&self) -> bool {
        self.records == MOST_RECORDS
    }

    /// How many bytes the keys take here.
    pub(super) fn key_bytes(&self) -> usize {
        self.keys.rest_bytes()
    }

    /// The length of all records.
    pub(super) fn record_bytes(&self) -> usize {
        (0..self.records).map(|record| self.length(record)).sum()
    }

    /// The length of a record.
    #[inline(always)]
    pub(super) fn length(&self, record: usize) -> usize {
        (self.lengths.get(record) as usize).min(LARGEST_TARGET)
    }

    /// Returns a reader of what follows them: the columns.
    pub(super) fn copy_keys_and_timestamps(&self, out: &mut SectionWriter) -> SectionReader<'a> {
        out.copy(self.after_lengths, self.columns);
        self.columns
    }

    /// The base timestamp of a record.
    #[inline]
    pub fn timestamp(&self, record: usize) -> i64 {
        self.timestamps.get(record)
    }

    /// Visits the columns of `ids` that the group has, and looks at none after the last of them.
    #[inline(always)]
    pub fn each_packed_column(
        &self,
        mut ids: IdSet,
        mut visit: impl FnMut(Column<'a>) -> Result<(), Malformed>,
    ) -> Result<(), Malformed> {
        let mut input = self.columns;
        while ids != 0 && !input.head.is_empty() {
            let column = Column::read(&mut input)?;
            if column.number == LOOSE_COLUMN {
                return Err(Malformed);
            }
            let is_wanted = column.is_wanted(ids);
            ids &= IdSet::MAX << column.number << 1;
            if is_wanted {
                visit(column)?;
            }
        }
        Ok(())
    }

    /// One record, as `decode` gives it.
    pub fn record(&self, place: usize, ids: IdSet) -> Result<Vec<u8>, Malformed> {
        let base = self.timestamps.get(place);
        let mut cells = FoundCells::new();
        let filler = self.each_column(ids, |column| {
            FoundCell::find_all(column, place, &mut cells);
            Ok(())
        })?;
        FoundCell::prefetch(&cells);

        let mut record = Vec::with_capacity(self.room_for(place) + short::WINDOW);
        record.extend_from_slice(&base.to_le_bytes());
        let mut scratch = Vec::new();
        for cell in &cells {
            cell.append_to(&mut record, base, &mut scratch)?;
            if record.len() > LARGEST_TARGET {
                return Err(Malformed);
            }
        }
        if let Some(filler) = filler.filter(|_| cells.is_empty()) {
            record.extend_from_slice(&filler);
        }
        Ok(record)
    }

    /// How many of these records, taken in turn, are best decoded at once.
    pub fn window_size(&self, records: impl Iterator<Item = usize>) -> usize {
        let mut bytes = 0;
        let fits = |&record: &usize| {
            let has_room = bytes < WINDOW_BYTES;
            bytes += self.room_for(record);
            has_room
        };
        records.take_while(fits).count()
    }

    /// Puts records together, with their loose cells and those packed under `ids`.
    ///
    /// A record cannot be empty, so one that has none of those gets an empty cell of an unwanted id.
    pub fn decode(
        &self,
        records: Range<usize>,
        ids: IdSet,
        window: &mut Window,
    ) -> Result<(), Malformed> {
        let Some(filler) = self.decode_bare(records.clone(), ids, window)? else { return Ok(()) };
        for record in records {
            if window.record(record).len() == BASE_LEN {
                window.append(record, &filler).inspect_err(|_| window.clear())?;
            }
        }
        Ok(())
    }

    /// Like `decode`, but it leaves the empty cell, if there is an unwanted id, to the caller.
    pub(super) fn decode_bare(
        &self,
        records: Range<usize>,
        ids: IdSet,
        window: &mut Window,
    ) -> Result<Option<[u8; 2]>, Malformed> {
        if records.end > self.records {
            return Err(Malformed);
        }
        let timestamps = &self.timestamps;
        window.start(records, |record| self.room_for(record), |record| timestamps.get(record));
        let mut scratch = std::mem::take(&mut window.scratch);
        let filler = self.each_column(ids, |column| {
            Filling { column, timestamps, window }.add_cells(&mut scratch)
        });
        window.scratch = scratch;
        filler.inspect_err(|_| window.clear())
    }

    /// Visits the wanted columns. If there is another, returns an empty cell of that.
    #[inline(always)]
    fn each_column(
        &self,
        ids: IdSet,
        mut visit: impl FnMut(&Column<'a>) -> Result<(), Malformed>,
    ) -> Result<Option<[u8; 2]>, Malformed> {
        let mut input = self.columns;
        let mut filler = None;
        let mut least_number = 0;
        while !input.head.is_empty() {
            let column = Column::read(&mut input)?;
            if column.number < least_number {
                return Err(Malformed);
            }
            least_number = column.number + 1;
            if column.is_wanted(ids) {
                visit(&column)?;
            } else {
                filler = Some([column.number, record::plain_header(0)]);
            }
        }
        Ok(filler)
    }

    #[inline(always)]
    fn room_for(&self, record: usize) -> usize {
        self.length(record) + CELL_ROOM
    }
}
