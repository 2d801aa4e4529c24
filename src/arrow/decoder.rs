use std::sync::Arc;

use arrow::array::{ArrayRef, RecordBatch, RecordBatchOptions};
use arrow::datatypes::SchemaRef;
use harrowdb_storage::{Gathered, Gatherer, Row};

use super::arrays::array_of;
use super::types::schema_of;
use crate::mapping::{Mapping, MappingResult, ensure, invalid};

/// Turns rows into record batches of some of a mapping's columns. It serves for rows that an
/// [`ArrowScan`](super::ArrowScan) cannot select, such as those of a filtered scan.
pub struct Decoder {
    table: String,
    mapping: Arc<Mapping>,
    schema: SchemaRef,
    gatherer: Gatherer,
    /// Positions in the mapping: of the columns read from the key, of those gathered, and of the
    /// batch's fields.
    from_key: Vec<usize>,
    from_cells: Vec<usize>,
    fields: Vec<usize>,
}

impl Decoder {
    /// Decodes the columns at these positions, in this order. Errors will name `table`.
    ///
    /// # Errors
    ///
    /// If there is no column at one of the positions.
    pub fn new(table: &str, mapping: &Arc<Mapping>, columns: &[usize]) -> MappingResult<Self> {
        let schema = schema_of(mapping).project(columns).map_err(|error| invalid!("{error}"))?;
        let mut positions = columns.to_vec();
        positions.sort_unstable();
        positions.dedup();
        let (from_key, from_cells): (_, Vec<_>) =
            positions.into_iter().partition(|&position| mapping.part_holding(position).is_some());
        let cell = |&position: &usize| mapping.columns()[position].cell().unwrap_or_default();
        Ok(Self {
            table: table.to_owned(),
            mapping: mapping.clone(),
            schema: Arc::new(schema),
            gatherer: Gatherer::new(from_cells.iter().map(cell)),
            from_key,
            from_cells,
            fields: columns.to_vec(),
        })
    }

    /// The schema of every batch.
    pub fn schema(&self) -> &SchemaRef {
        &self.schema
    }

    /// The rows since the last batch, and the stored bytes of their keys and values.
    pub fn size(&self) -> (usize, usize) {
        self.gatherer.size()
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
        let ((_, bytes), (keys, cells)) = (self.size(), self.gatherer.take());
        ensure!(i32::try_from(bytes).is_ok(), "a batch of table {:?} has over 2 GiB", self.table);
        let mut arrays = vec![None; self.mapping.columns().len()];
        for &position in &self.from_key {
            arrays[position] =
                Some(self.decode(position, self.key_parts(position, &keys)?, &keys)?);
        }
        for (&position, stored) in self.from_cells.iter().zip(cells) {
            arrays[position] = Some(self.decode(position, stored, &keys)?);
        }
        let arrays = self.fields.iter().filter_map(|&position| arrays[position].clone()).collect();
        let options = RecordBatchOptions::new().with_row_count(Some(keys.rows()));
        RecordBatch::try_new_with_options(self.schema.clone(), arrays, &options)
            .map_err(|error| invalid!("{error}"))
    }

    fn key_parts(&self, position: usize, keys: &Gathered) -> MappingResult<Gathered> {
        let mut parts = Gathered::with_capacity(keys.rows(), keys.bytes.len());
        for row in 0..keys.rows() {
            let part = self.mapping.read_from_key(&self.table, keys.value(row), position)?;
            parts.push(&part.unwrap_or_default());
        }
        Ok(parts)
    }

    fn decode(
        &self,
        position: usize,
        stored: Gathered,
        keys: &Gathered,
    ) -> MappingResult<ArrayRef> {
        let column = &self.mapping.columns()[position];
        array_of(column, stored)
            .map_err(|bad| column.bad_value(&self.table, keys.value(bad.row), &bad.bytes))
    }
}
