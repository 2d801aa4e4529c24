//! One column's values, as bytes.

use std::ops::Range;

use crate::format::group::Strings;
use crate::format::{Malformed, short};

/// One column's values, end to end.
#[derive(Clone)]
pub struct Gathered {
    /// The values.
    pub bytes: Vec<u8>,
    /// Where each row's value starts, and then where the last one ends. They wrap past 4 GiB.
    pub offsets: Vec<u32>,
    /// The rows that have no value.
    pub gaps: Vec<Range<usize>>,
}

impl Gathered {
    /// No rows yet, and room for so many rows and bytes.
    pub fn with_capacity(rows: usize, bytes: usize) -> Self {
        let mut offsets = Vec::with_capacity(rows + 1);
        offsets.push(0);
        Self { bytes: Vec::with_capacity(bytes + short::WINDOW), offsets, gaps: Vec::new() }
    }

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
        short::append(&mut self.bytes, [], value, &[]);
        self.end_value();
    }

    /// Makes a value of the bytes that were added since the last.
    #[inline]
    pub(super) fn end_value(&mut self) {
        self.offsets.push(self.bytes.len() as u32);
    }

    #[inline]
    pub(super) fn extend(
        &mut self,
        strings: &Strings<'_>,
        cells: Range<usize>,
        scratch: &mut Vec<u8>,
    ) -> Result<(), Malformed> {
        let mut rests = strings.rests_of(cells.clone(), scratch)?;
        if strings.prefix.is_empty() {
            let mut end = self.bytes.len() as u32;
            self.bytes.extend_from_slice(rests);
            strings.rest_lengths.append_mapped(cells, &mut self.offsets, |length| {
                end = end.wrapping_add(length as u32);
                end
            });
            return Ok(());
        }
        for cell in cells {
            let rest = rests.split_off(..strings.rest_lengths.get(cell) as usize);
            short::append(&mut self.bytes, [], strings.prefix, rest.ok_or(Malformed)?);
            self.end_value();
        }
        Ok(())
    }

    /// Leaves the rows before `row` without a value, if it has not come so far.
    #[inline]
    pub fn skip_to(&mut self, row: usize) {
        if self.rows() < row {
            self.gaps.push(self.rows()..row);
            self.offsets.resize(row + 1, self.bytes.len() as u32);
        }
    }

    /// Makes room for what follows, which would otherwise be copied as it grew.
    pub(super) fn reserve(&mut self, rows: usize, bytes: usize) {
        self.offsets.reserve(rows);
        self.bytes.reserve(bytes + short::WINDOW);
    }
}

impl Default for Gathered {
    fn default() -> Self {
        Self::with_capacity(0, 0)
    }
}
