//! Tables whose rows are unlike the standard table's. The floors and the peers both run on them.

use std::ops::Range;

use harrowdb::JobResult;
use harrowdb::prelude::*;

use crate::standard::{FAMILY, Standard, checksum};

/// A reading a second, for an hour.
const WIDE_ROW_COLUMNS: u16 = 3600;
const LARGE_VALUE_BYTES: usize = 100 << 10;
/// The standard table has so many rows under each device's hash.
const ROWS_PER_DEVICE: u64 = 100;

/// Takes a qualifier and a value.
pub type AddCell<'a> = dyn FnMut(&[u8], &[u8]) + 'a;

/// A table of one family. All its qualifiers have one length, and so have all its values.
///
/// Each constructor takes the size of the standard table, so that a trial shrinks every table.
pub struct Shape {
    pub name: &'static str,
    pub rows: u64,
    pub cells_per_row: u64,
    pub rows_per_batch: u64,
    /// Gives a row's cells in the order of their qualifiers.
    pub cells: fn(row: u64, add: &mut AddCell<'_>),
    keys: Standard,
}

impl Shape {
    pub fn one_cell(standard_rows: u64) -> Self {
        let rows = standard_rows.div_ceil(2);
        Self {
            name: "one_cell",
            rows,
            cells_per_row: 1,
            rows_per_batch: 1000,
            cells: one_cell,
            keys: Standard::new(rows),
        }
    }

    /// No two rows share a qualifier.
    pub fn new_qualifiers(standard_rows: u64) -> Self {
        let rows = standard_rows.div_ceil(10);
        Self {
            name: "new_qualifiers",
            rows,
            cells_per_row: 10,
            rows_per_batch: 1000,
            cells: new_qualifiers,
            keys: Standard::new(rows),
        }
    }

    pub fn wide_rows(standard_rows: u64) -> Self {
        let rows = standard_rows.div_ceil(500);
        Self {
            name: "wide_rows",
            rows,
            cells_per_row: WIDE_ROW_COLUMNS.into(),
            rows_per_batch: 3,
            cells: wide_row,
            keys: a_device_each(rows),
        }
    }

    pub fn large_values(standard_rows: u64) -> Self {
        let rows = standard_rows.div_ceil(500);
        Self {
            name: "large_values",
            rows,
            cells_per_row: 1,
            rows_per_batch: 10,
            cells: large_value,
            keys: a_device_each(rows),
        }
    }

    pub fn key(&self, row: u64) -> RowKey {
        self.keys.key(row)
    }

    pub fn put(&self, row: u64) -> Put {
        // `set` consumes the put, which a closure can only do by taking it out of an option.
        let mut put = Some(Put::new(self.key(row)));
        (self.cells)(row, &mut |qualifier, value| {
            put = put.take().map(|put| put.set(FAMILY, qualifier, value));
        });
        put.expect("every cell gives the put back")
    }

    pub fn batches(&self) -> Vec<Range<u64>> {
        let starts = (0..self.rows).step_by(self.rows_per_batch as usize);
        starts.map(|start| start..self.rows.min(start + self.rows_per_batch)).collect()
    }

    /// Writes the table by puts, on every core.
    pub fn load(&self, table: &Table) -> JobResult<()> {
        let write = |rows: Range<u64>| table.write(rows.map(|row| self.put(row)));
        parallelize(self.batches()).try_map(write).for_each(drop)
    }

    /// The wrapping sum of what `of_value` gives for each value.
    pub fn sum(&self, of_value: impl Fn(&[u8]) -> u64) -> u64 {
        let mut sum = 0u64;
        for row in 0..self.rows {
            (self.cells)(row, &mut |_, value| sum = sum.wrapping_add(of_value(value)));
        }
        sum
    }

    /// What `scan` gives for the table.
    pub fn checksum(&self) -> u64 {
        self.sum(checksum)
    }
}

/// Like the standard scan, but a row may have so many cells that its own sum wraps.
pub fn scan(table: &Table) -> JobResult<u64> {
    let of_row = |row: Row| row.cells().map(|it| checksum(it.value())).fold(0, u64::wrapping_add);
    table.rows(Scan::all()).map(of_row).fold(0, u64::wrapping_add)
}

/// Keys for a table of few rows, which would otherwise crowd under a handful of hashes.
fn a_device_each(rows: u64) -> Standard {
    Standard::new(rows * ROWS_PER_DEVICE)
}

fn one_cell(row: u64, add: &mut AddCell<'_>) {
    add(b"cell00", format!("val-{:06}", row * 7919 % 1_000_000).as_bytes());
}

fn new_qualifiers(row: u64, add: &mut AddCell<'_>) {
    for (column, value) in (row * 10..).zip(Standard::values(row)) {
        add(format!("q{column:08}").as_bytes(), &value);
    }
}

fn wide_row(row: u64, add: &mut AddCell<'_>) {
    for second in 0..WIDE_ROW_COLUMNS {
        let reading = row * u64::from(second);
        add(&second.to_be_bytes(), &reading.to_be_bytes());
    }
}

fn large_value(row: u64, add: &mut AddCell<'_>) {
    let mut value = vec![0; LARGE_VALUE_BYTES];
    fastrand::Rng::with_seed(row).fill(&mut value);
    add(b"cell00", &value);
}
