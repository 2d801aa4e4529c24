use std::sync::Arc;

use arrow::array::RecordBatch;
use arrow::datatypes::SchemaRef;
use harrowdb_storage::Row;
use harrowdb_storage::columns::Gatherer;

use super::layout::{Layout, Selected};
use super::undecoded::Undecoded;
use crate::mapping::{Mapping, MappingResult};

/// Turns rows into record batches of some of a mapping's columns. It serves for rows that an
/// [`ArrowScan`](super::ArrowScan) cannot select, such as those of a filtered scan.
pub struct Decoder {
    layout: Arc<Layout>,
    gatherer: Gatherer,
}

impl Decoder {
    /// Decodes the columns at these positions, in this order. Errors will name `table`.
    ///
    /// # Errors
    ///
    /// If there is no column at one of the positions.
    pub fn new(table: &str, mapping: &Arc<Mapping>, columns: &[usize]) -> MappingResult<Self> {
        let fields = columns.iter().copied().map(Selected::Column).collect();
        let layout = Arc::new(Layout::new(table, mapping, fields)?);
        Ok(Self { gatherer: layout.gatherer(true), layout })
    }

    /// The schema of every batch.
    pub fn schema(&self) -> &SchemaRef {
        &self.layout.schema
    }

    /// The rows since the last batch, and about how many bytes their keys and values take.
    pub fn size(&self) -> (usize, usize) {
        (self.gatherer.rows(), self.gatherer.bytes())
    }

    /// Adds a row to the next batch.
    #[inline]
    pub fn push(&mut self, row: &Row) {
        self.gatherer.push(row);
    }

    /// The rows since the last batch.
    ///
    /// # Errors
    ///
    /// If a key or a value does not fit its column.
    pub fn finish(&mut self) -> MappingResult<RecordBatch> {
        Undecoded::take(&self.layout, &mut self.gatherer)?.decode_all()
    }
}
