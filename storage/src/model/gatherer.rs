//! Turns rows into columns of stored bytes, for the layers that make columnar batches.

use std::ops::Range;
use std::sync::Arc;

use super::row::Row;
use super::row_buffer::Names;

/// A value up to this long is copied as one word of this size, which costs less than a call.
const WORD: usize = 16;

/// Gathers the keys of many rows, and their newest values in some columns.
pub struct Gatherer {
    /// In order, each with its place in `columns`.
    wanted: Vec<(String, Vec<u8>, usize)>,
    /// The read that `places` is for. A packed column's name is compared once for all its rows.
    names: Option<Arc<Names>>,
    /// By family and id.
    places: Vec<Vec<Option<usize>>>,
    keys: Gathered,
    columns: Vec<Gathered>,
    bytes: usize,
}

/// One column's values, end to end.
pub struct Gathered {
    /// The values.
    pub bytes: Vec<u8>,
    /// Where each row's value starts, and then where the last one ends. They wrap past 4 GiB.
    pub offsets: Vec<u32>,
    /// The rows that have no value.
    pub gaps: Vec<Range<usize>>,
}

impl Gatherer {
    /// Gathers the columns with these families and qualifiers.
    pub fn new<'a>(columns: impl IntoIterator<Item = (&'a str, &'a str)>) -> Self {
        let owned = |((family, qualifier), place): ((&str, &str), _)| {
            (family.to_owned(), qualifier.into(), place)
        };
        let mut wanted = Vec::from_iter(columns.into_iter().zip(0..).map(owned));
        wanted.sort();
        let (keys, columns) = (Gathered::default(), wanted.iter().map(|_| Gathered::default()));
        Self { columns: columns.collect(), keys, wanted, names: None, places: Vec::new(), bytes: 0 }
    }

    /// The rows gathered, and the bytes of their keys and values.
    #[inline]
    pub fn size(&self) -> (usize, usize) {
        (self.keys.rows(), self.bytes)
    }

    /// Adds a row.
    pub fn push(&mut self, row: &Row) {
        let (row, at) = (row.buffer(), self.keys.rows());
        if !self.names.as_ref().is_some_and(|names| Arc::ptr_eq(names, &row.names)) {
            self.learn(&row.names);
        }
        self.keys.push(row.key());
        let mut bytes = row.key_len;
        for slot in &row.slots {
            let place = if slot.is_packed() {
                self.places[usize::from(slot.family)][usize::from(slot.id())]
            } else {
                self.place(row.column(slot))
            };
            let Some(column) = place.map(|place| &mut self.columns[place]) else { continue };
            // A column that has this row already has a newer version.
            if column.rows() == at || column.skip_to(at) {
                let value = slot.value_range();
                bytes += value.len();
                column.push_from(&row.bytes, value);
            }
        }
        self.bytes += bytes;
    }

    /// Hands over the keys and the columns, and starts afresh.
    pub fn take(&mut self) -> (Gathered, Vec<Gathered>) {
        let rows = self.keys.rows();
        self.bytes = 0;
        (self.keys.take(rows), self.columns.iter_mut().map(|column| column.take(rows)).collect())
    }

    #[cold]
    fn learn(&mut self, names: &Arc<Names>) {
        let places = names.families.iter().map(|family| {
            let ids = 0..family.dictionary.len() as u8;
            ids.map(|id| self.place((&family.name, family.dictionary.qualifier(id)))).collect()
        });
        self.places = places.collect();
        self.names = Some(names.clone());
    }

    fn place(&self, column: (&str, &[u8])) -> Option<usize> {
        let found = self.wanted.binary_search_by_key(&column, |known| (&known.0, &known.1));
        found.ok().map(|at| self.wanted[at].2)
    }
}

impl Gathered {
    /// How many rows it has, with a value or without.
    #[inline]
    pub fn rows(&self) -> usize {
        self.offsets.len() - 1
    }

    /// A row's value, which is empty in a gap.
    #[inline]
    pub fn value(&self, row: usize) -> &[u8] {
        &self.bytes[self.offsets[row] as usize..self.offsets[row + 1] as usize]
    }

    /// Adds the next row's value.
    #[inline]
    pub fn push(&mut self, value: &[u8]) {
        self.bytes.extend_from_slice(value);
        self.offsets.push(self.bytes.len() as u32);
    }

    #[inline(always)]
    fn push_from(&mut self, source: &[u8], value: Range<usize>) {
        match source[value.start..].first_chunk::<WORD>() {
            Some(word) if value.len() <= WORD => {
                let end = self.bytes.len() + value.len();
                self.bytes.extend_from_slice(word);
                self.bytes.truncate(end);
                self.offsets.push(end as u32);
            }
            _ => self.push(&source[value]),
        }
    }

    /// Leaves the rows before `row` without a value. Returns false if there are none to leave.
    fn skip_to(&mut self, row: usize) -> bool {
        let gap = self.rows()..row;
        if gap.is_empty() {
            return false;
        }
        self.offsets.resize(row + 1, self.bytes.len() as u32);
        self.gaps.push(gap);
        true
    }

    /// Leaves room for as much again, which would otherwise be copied as it grew.
    fn take(&mut self, rows: usize) -> Self {
        self.skip_to(rows);
        std::mem::replace(self, Self::with_capacity(rows, self.bytes.len()))
    }

    /// No rows yet, and room for so many rows and bytes.
    pub fn with_capacity(rows: usize, bytes: usize) -> Self {
        let mut offsets = Vec::with_capacity(rows + 1);
        offsets.push(0);
        Self { bytes: Vec::with_capacity(bytes + WORD), offsets, gaps: Vec::new() }
    }
}

impl Default for Gathered {
    fn default() -> Self {
        Self::with_capacity(0, 0)
    }
}
