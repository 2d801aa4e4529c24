use std::fmt;
use std::sync::Arc;

use arrow::array::RecordBatch;
use arrow::datatypes::SchemaRef;
use harrowdb_storage::{KeyRange, RangeSet, RegionSize, Rows, Scan, TableView};

use super::decoder::Decoder;
use crate::jobs::ranges_by_region;
use crate::mapping::{Mapping, MappingResult};

const BATCH_ROWS: usize = 8192;
const BATCH_BYTES: usize = 1 << 20;

/// Reads a table as record batches, in key order.
///
/// ```
/// use harrowdb::arrow::ArrowScan;
/// use harrowdb::mapping::Mapping;
/// # use harrowdb::prelude::*;
/// # let folder = tempfile::tempdir()?;
/// # let table = Database::open(&folder)?.create_table("people", ["info"])?;
///
/// table.put(Put::new("ada").set("info", "city", "London"))?;
/// let view = table.view()?;
/// let scan = ArrowScan::new(view.clone(), Mapping::of(&view)?);
/// let batch = scan.batches()?.next().expect("there is a row")?;
/// assert_eq!((batch.num_rows(), batch.num_columns()), (1, 2));
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
#[derive(Clone, Debug)]
#[must_use]
pub struct ArrowScan {
    table: TableView,
    mapping: Arc<Mapping>,
    columns: Vec<usize>,
    ranges: Vec<KeyRange>,
    limit: usize,
}

impl ArrowScan {
    /// Every row and column.
    pub fn new(table: TableView, mapping: impl Into<Arc<Mapping>>) -> Self {
        let mapping = mapping.into();
        let columns = (0..mapping.columns().len()).collect();
        Self { table, mapping, columns, ranges: vec![KeyRange::all()], limit: usize::MAX }
    }

    /// Decodes only the columns at these positions, in this order. The rows stay the same.
    pub fn columns(self, positions: impl IntoIterator<Item = usize>) -> Self {
        Self { columns: positions.into_iter().collect(), ..self }
    }

    /// Narrows the scan to the rows in any of these ranges, which may overlap.
    pub fn within(self, ranges: impl IntoIterator<Item = KeyRange>) -> Self {
        let both = [RangeSet::from_iter(self.ranges), RangeSet::from_iter(ranges)];
        Self { ranges: RangeSet::intersection(both).ranges().to_vec(), ..self }
    }

    /// Stops after this many rows. Each part of a [`split`](Self::split) has the limit anew.
    pub fn limit(self, rows: usize) -> Self {
        Self { limit: rows, ..self }
    }

    /// One scan for each region that has rows to read, in key order.
    ///
    /// # Errors
    ///
    /// If the table lacks a mapped family, or cannot be read.
    pub fn split(&self, size: RegionSize) -> MappingResult<Vec<Self>> {
        let regions = ranges_by_region(&self.table, &self.mapping.scan(), &self.ranges, size)?;
        let without_ranges = Self { ranges: Vec::new(), ..self.clone() };
        Ok(regions.into_iter().map(|ranges| Self { ranges, ..without_ranges.clone() }).collect())
    }

    /// Reads on this thread, in batches of at most 8192 rows and about 1 MiB.
    ///
    /// # Errors
    ///
    /// If there is no column at one of the positions.
    pub fn batches(&self) -> MappingResult<Batches> {
        Ok(Batches {
            decoder: Decoder::new(self.table.name(), &self.mapping, &self.columns)?,
            table: self.table.clone(),
            scan: self.mapping.scan(),
            ranges: self.ranges.clone().into_iter(),
            rows: None,
            rows_left: self.limit,
        })
    }
}

/// The batches of an [`ArrowScan`]. A failure is an item, and the last one.
#[must_use = "a scan reads nothing until it is iterated"]
pub struct Batches {
    decoder: Decoder,
    table: TableView,
    scan: Scan,
    ranges: std::vec::IntoIter<KeyRange>,
    rows: Option<Rows>,
    rows_left: usize,
}

impl Batches {
    /// The schema of every batch.
    pub fn schema(&self) -> SchemaRef {
        self.decoder.schema().clone()
    }

    fn next_batch(&mut self) -> MappingResult<Option<RecordBatch>> {
        let has_room = |(rows, bytes)| rows < BATCH_ROWS && bytes < BATCH_BYTES;
        while self.rows_left > 0 && has_room(self.decoder.size()) {
            if let Some(row) = self.rows.as_mut().and_then(Rows::next) {
                self.decoder.push(&row?);
                self.rows_left -= 1;
            } else if let Some(range) = self.ranges.next() {
                self.rows = Some(self.table.scan(self.scan.clone().within(range))?);
            } else {
                self.rows_left = 0;
            }
        }
        (self.decoder.size().0 > 0).then(|| self.decoder.finish()).transpose()
    }
}

impl Iterator for Batches {
    type Item = MappingResult<RecordBatch>;

    fn next(&mut self) -> Option<Self::Item> {
        let batch = (self.rows_left > 0).then(|| self.next_batch())?;
        if batch.is_err() {
            self.rows_left = 0;
        }
        batch.transpose()
    }
}

impl fmt::Debug for Batches {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Batches").field("table", &self.table).finish_non_exhaustive()
    }
}
