//! Makes groups of records that come in key order.

use super::column_builder::{ColumnBuilder, Scratch};
use super::keys::KeysBuilder;
use super::sections::SectionWriter;
use super::{COLUMNS, LARGEST_TARGET, LOOSE_COLUMN, MOST_RECORDS, SINGLE, WORD, integers};
use crate::format::Malformed;
use crate::format::record::{BASE_LEN, Reader};
use crate::format::zones::Ends;

pub struct GroupBuilder {
    target: usize,
    size: usize,
    keys: KeysBuilder,
    /// The records end to end, which the columns point into.
    records: Vec<u8>,
    lengths: Vec<u32>,
    timestamps: Vec<i64>,
    /// By dictionary id, and then the loose one.
    columns: Vec<ColumnBuilder>,
    sections: SectionWriter,
    scratch: Scratch,
    ends: Vec<(u8, Ends)>,
}

impl GroupBuilder {
    /// For groups that hold about `target` bytes of keys and cells.
    pub fn new(target: usize) -> Self {
        Self {
            target: target.min(LARGEST_TARGET),
            size: 0,
            keys: KeysBuilder::default(),
            records: Vec::new(),
            lengths: Vec::new(),
            timestamps: Vec::new(),
            columns: (0..=LOOSE_COLUMN).map(|_| ColumnBuilder::default()).collect(),
            sections: SectionWriter::default(),
            scratch: Scratch::default(),
            ends: Vec::new(),
        }
    }

    /// Writes the group of a record that `push` has refused over the contents of `out`.
    pub fn write_single(record: &[u8], out: &mut Vec<u8>) {
        out.clear();
        out.push(SINGLE);
        out.extend_from_slice(record);
    }

    pub fn is_empty(&self) -> bool {
        self.timestamps.is_empty()
    }

    #[inline]
    pub fn is_full(&self) -> bool {
        self.size >= self.target
            || self.timestamps.len() == MOST_RECORDS
            || self.keys.total_bytes >= LARGEST_TARGET
    }

    pub fn last_key(&self) -> &[u8] {
        &self.keys.last
    }

    /// Adds a record to a group that is not full. Returns false, with nothing added, for one that
    /// must be a group by itself: it is large, or it is malformed and must stay as it is.
    #[inline]
    pub fn push(&mut self, key: &[u8], record: &[u8], is_loose: bool) -> bool {
        if record.len() > self.target / 2 {
            return false;
        }
        let Ok(timestamp) = self.push_cells(record, is_loose) else {
            self.columns.iter_mut().for_each(|column| column.remove(self.timestamps.len()));
            return false;
        };
        self.timestamps.push(timestamp);
        self.records.extend_from_slice(record);
        self.lengths.push(record.len() as u32);
        self.size += self.keys.push(key) + record.len() - BASE_LEN;
        true
    }

    /// Returns the record's timestamp.
    #[inline]
    fn push_cells(&mut self, record: &[u8], is_loose: bool) -> Result<i64, Malformed> {
        let place = self.timestamps.len();
        let record_end = self.records.len() + record.len();
        let (packed, loose) = self.columns.split_at_mut(LOOSE_COLUMN.into());
        // A loose record's cells all have the id 0.
        let columns = if is_loose { loose } else { packed };
        let mut reader = Reader::new(record)?;
        while let Some(entry) = reader.read_plain() {
            let column = columns.get_mut(usize::from(entry.id)).ok_or(Malformed)?;
            let end = record_end - reader.remaining();
            column.push(place, end - entry.value.len()..end);
        }
        while let Some(entry) = reader.read()? {
            let column = columns.get_mut(usize::from(entry.id)).ok_or(Malformed)?;
            let end = record_end - reader.remaining();
            column.push(place, end - entry.value.len()..end);
            column.set_times(&entry, reader.base());
        }
        Ok(reader.base())
    }

    /// The ids and ends of the packed columns in the group that was last finished.
    pub fn ends(&self) -> &[(u8, Ends)] {
        &self.ends
    }

    /// Writes the group over the contents of `out`, and starts the next.
    pub fn finish(&mut self, out: &mut Vec<u8>) {
        let sections = &mut self.sections;
        sections.count(self.timestamps.len());
        integers::write(sections, self.lengths.iter().copied().map(i64::from));
        self.keys.finish(sections);
        integers::write(sections, self.timestamps.iter().copied());
        self.records.extend_from_slice(&[0; WORD]);
        self.ends.clear();
        for (number, column) in (0..).zip(&mut self.columns).filter(|(_, it)| !it.is_empty()) {
            sections.head.push(number);
            if number == LOOSE_COLUMN {
                column.finish_loose(&self.records, sections, &mut self.scratch);
            } else {
                let ends = column.finish_packed(&self.records, sections, &mut self.scratch);
                self.ends.push((number, ends));
            }
        }
        out.clear();
        out.push(COLUMNS);
        sections.finish(out);

        self.size = 0;
        self.lengths.clear();
        self.records.clear();
        self.timestamps.clear();
    }
}
