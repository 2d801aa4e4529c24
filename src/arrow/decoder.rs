use std::cmp::Ordering;
use std::sync::Arc;

use arrow::array::{RecordBatch, RecordBatchOptions};
use arrow::datatypes::SchemaRef;
use harrowdb_storage::Row;

use super::builder::Builder;
use super::types::schema_of;
use crate::mapping::{Column, Mapping, MappingResult, invalid};

/// Turns rows into record batches of some of a mapping's columns. It serves for rows that an
/// [`ArrowScan`](super::ArrowScan) cannot select, such as those of a filtered scan.
pub struct Decoder {
    table: String,
    mapping: Arc<Mapping>,
    schema: SchemaRef,
    from_key: Vec<Output>,
    /// In the order of a row's cells, so that one pass over the row finds them all.
    from_cells: Vec<Output>,
    /// The position in the mapping of each field of the batch.
    order: Vec<usize>,
    rows: usize,
    bytes: usize,
}

struct Output {
    position: usize,
    column: Column,
    builder: Builder,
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
        positions.sort_by_key(|&position| (mapping.columns()[position].cell(), position));
        positions.dedup();
        let output = |position: usize| {
            let column = mapping.columns()[position].clone();
            Output { position, builder: Builder::new(column.column_type()), column }
        };
        let (from_key, from_cells) = (positions.into_iter().map(output))
            .partition(|output| mapping.part_holding(output.position).is_some());
        Ok(Self {
            table: table.to_owned(),
            mapping: mapping.clone(),
            schema: Arc::new(schema),
            from_key,
            from_cells,
            order: columns.to_vec(),
            rows: 0,
            bytes: 0,
        })
    }

    /// The schema of every batch.
    pub fn schema(&self) -> &SchemaRef {
        &self.schema
    }

    /// The rows, and the stored bytes of their values, since the last batch.
    pub fn size(&self) -> (usize, usize) {
        (self.rows, self.bytes)
    }

    /// Adds a row to the next batch.
    ///
    /// # Errors
    ///
    /// If a value does not fit its column. The batch is then spoiled.
    #[inline]
    pub fn push(&mut self, row: &Row) -> MappingResult<()> {
        let (table, key) = (self.table.as_str(), row.key());
        for output in &mut self.from_key {
            let stored = self.mapping.read_from_key(table, key, output.position)?;
            self.bytes += output.push(table, key, stored.as_deref())?;
        }
        let mut cells = row.cells().peekable();
        for output in &mut self.from_cells {
            let (family, qualifier) = output.column.cell().unwrap_or_default();
            let mut stored = None;
            while let Some(cell) = cells.peek() {
                match (cell.family(), cell.qualifier()).cmp(&(family, qualifier.as_bytes())) {
                    Ordering::Less => drop(cells.next()),
                    Ordering::Equal => {
                        stored = cells.next().map(|cell| cell.value());
                        break;
                    }
                    Ordering::Greater => break,
                }
            }
            self.bytes += output.push(table, key, stored)?;
        }
        self.rows += 1;
        Ok(())
    }

    /// The rows since the last batch.
    ///
    /// # Errors
    ///
    /// If one of them could not be added.
    pub fn finish(&mut self) -> MappingResult<RecordBatch> {
        let mut arrays = vec![None; self.mapping.columns().len()];
        for output in self.from_key.iter_mut().chain(&mut self.from_cells) {
            arrays[output.position] = Some(output.builder.finish());
        }
        let arrays = self.order.iter().filter_map(|&position| arrays[position].clone()).collect();
        let options = RecordBatchOptions::new().with_row_count(Some(self.rows));
        (self.rows, self.bytes) = (0, 0);
        RecordBatch::try_new_with_options(self.schema.clone(), arrays, &options)
            .map_err(|error| invalid!("{error}"))
    }
}

impl Output {
    /// Returns how many bytes were stored.
    #[inline]
    fn push(&mut self, table: &str, row: &[u8], stored: Option<&[u8]>) -> MappingResult<usize> {
        let Some(stored) = stored else {
            self.builder.push(None);
            return Ok(0);
        };
        let Some(value) = self.column.decode(stored) else {
            return Err(self.column.bad_value(table, row, stored));
        };
        self.builder.push(Some(value));
        Ok(stored.len())
    }
}
