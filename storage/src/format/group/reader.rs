//! Reads a group without copying it.

use std::ops::Range;

use super::column_reader::Column;
use super::integers::Integers;
use super::keys::{Keys, StoredKeys};
use super::sections::SectionReader;
use super::window::Window;
use super::{COLUMNS, LARGEST_TARGET, LOOSE_COLUMN, MOST_RECORDS, SINGLE};
use crate::format::Malformed;
use crate::format::dictionary::IdSet;
use crate::format::record::BASE_LEN;

/// A window of this size stays in the processor's first cache while its columns are added.
const WINDOW_BYTES: usize = 24 << 10;

pub enum Group<'a> {
    /// One record, whose key is the group's own.
    Single(&'a [u8]),
    Columns(Columns<'a>),
}

pub struct Columns<'a> {
    records: usize,
    longest_record: usize,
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
        let longest_record = input.count(LARGEST_TARGET)?;
        let keys = StoredKeys::read(&mut input, records)?;
        let timestamps = Integers::read(&mut input, records)?;
        Ok(Self { records, longest_record, keys, timestamps, columns: input })
    }

    /// The place of a key's record.
    pub fn find(&self, key: &[u8]) -> Result<Option<usize>, Malformed> {
        self.keys.find(key)
    }

    /// The most records that are best decoded at once.
    pub fn window_size(&self) -> usize {
        WINDOW_BYTES / self.longest_record.max(BASE_LEN) + 1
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
        if records.end > self.records {
            return Err(Malformed);
        }
        window.start(records, self.longest_record, |record| self.timestamps.get(record));
        let added = self.add_columns(ids, window);
        added.inspect_err(|_| window.clear())
    }

    #[inline]
    fn add_columns(&self, ids: IdSet, window: &mut Window) -> Result<(), Malformed> {
        let mut input = self.columns;
        let mut unwanted = None;
        while !input.head.is_empty() {
            let column = Column::read(&mut input)?;
            if column.number == LOOSE_COLUMN || ids >> column.number & 1 == 1 {
                column.add_to(window, &self.timestamps)?;
            } else {
                unwanted = Some(column.number);
            }
        }
        let Some(unwanted) = unwanted else { return Ok(()) };
        for slot in 0..window.lengths.len() {
            if window.lengths[slot] as usize == BASE_LEN {
                window.append(slot, &[unwanted, 0])?;
            }
        }
        Ok(())
    }
}
