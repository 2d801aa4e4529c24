//! Saves an altered mapping, together with the changes that it needs in the table's cells.

use std::sync::Arc;
use std::time::Duration;

use datafusion::arrow::array::ArrayRef;
use harrowdb_compute::{JobError, JobResult};
use harrowdb_storage::commit::Amendment;
use harrowdb_storage::{
    Delete, Escaped, KeyRange, Mutation, Put, RangeSet, Row, Schema, Table, TableView,
};

use crate::arrow::decoder::Decoder;
use crate::arrow::{stored_at, to_column_type};
use crate::jobs::{Apply, RangeRewrite};
use crate::mapping::saved::ATTRIBUTE;
use crate::mapping::{Column, Mapping, MappingError, MappingResult, ensure, invalid};

const BATCH_ROWS: usize = 1024;
const BATCH_BYTES: usize = 4 << 20;

pub(super) struct CellChange {
    pub old: Arc<Mapping>,
    pub new: Mapping,
    /// The table's, when `old` was read.
    pub schema: Schema,
    pub dropped: Vec<Column>,
    pub retyped: Vec<Retyped>,
}

pub(super) struct Retyped {
    /// In the old mapping.
    pub position: usize,
    pub new: Column,
}

impl CellChange {
    pub fn apply(&self, table: &Table) -> JobResult<()> {
        let saved = |schema: &Schema| schema.attributes().get(ATTRIBUTE).cloned();
        let new = saved(&self.new.save_in(self.schema.clone())).unwrap_or_default();
        let amendment = Amendment {
            attributes: [(ATTRIBUTE.to_owned(), new)].into(),
            expected: [(ATTRIBUTE.to_owned(), saved(&self.schema))].into(),
            ..Amendment::default()
        };
        let has_cells_to_change = !self.dropped.is_empty() || !self.retyped.is_empty();
        let ranges = if has_cells_to_change { RangeSet::all() } else { RangeSet::default() };
        let change =
            &|view: &_, ranges: &_, apply: Apply<'_>| self.change_ranges(view, ranges, apply);
        RangeRewrite { scan: self.old.scan(), ranges, amendment, change }.apply(table).map(drop)
    }

    fn change_ranges(
        &self,
        view: &TableView,
        ranges: &[KeyRange],
        apply: Apply<'_>,
    ) -> JobResult<()> {
        let mut batch = Vec::new();
        let mut bytes = 0;
        for range in ranges {
            let scan = self.old.scan().within(range).cache_blocks(false);
            for row in view.scan(scan).map_err(JobError::new)? {
                let row = row.map_err(JobError::new)?;
                bytes +=
                    row.cells().map(|cell| size_of_val(&cell) + cell.value().len()).sum::<usize>();
                batch.push(row);
                if batch.len() == BATCH_ROWS || bytes >= BATCH_BYTES {
                    self.change_rows(view.name(), &std::mem::take(&mut batch), apply)?;
                    bytes = 0;
                }
            }
        }
        self.change_rows(view.name(), &batch, apply)
    }

    fn change_rows(&self, table: &str, rows: &[Row], apply: Apply<'_>) -> JobResult<()> {
        let arrays = self.retyped.iter().map(|retyped| self.converted(table, retyped, rows));
        let arrays = arrays.collect::<MappingResult<Vec<_>>>().map_err(JobError::new)?;
        for (place, row) in rows.iter().enumerate() {
            let mut mutations =
                self.respelled(table, row, &arrays, place).map_err(JobError::new)?;
            mutations.push(self.without_dropped(table, row).map_err(JobError::new)?.into());
            mutations.retain(|mutation| !mutation.is_empty());
            if !mutations.is_empty() {
                apply(&mutations)?;
            }
        }
        Ok(())
    }

    /// A column's values in its new type.
    fn converted(&self, table: &str, retyped: &Retyped, rows: &[Row]) -> MappingResult<ArrayRef> {
        let mut decoder = Decoder::new(table, &self.old, &[retyped.position])?;
        rows.iter().for_each(|row| decoder.push(row));
        let old = decoder.finish()?.column(0).clone();
        to_column_type(&old, &retyped.new).map_err(|of_batch| {
            let failure = |(place, row): (usize, &Row)| {
                let error = to_column_type(&old.slice(place, 1), &retyped.new).err()?;
                Some(in_row(table, row, error))
            };
            rows.iter().enumerate().find_map(failure).unwrap_or(of_batch)
        })
    }

    /// Replaces each cell whose bytes change. It keeps its timestamp and its TTL.
    fn respelled(
        &self,
        table: &str,
        row: &Row,
        arrays: &[ArrayRef],
        place: usize,
    ) -> MappingResult<Vec<Mutation>> {
        let mut puts = Vec::new();
        for (Retyped { position, new }, array) in self.retyped.iter().zip(arrays) {
            let value = stored_at(array, place, new).map_err(|error| in_row(table, row, error))?;
            if let Some((family, qualifier)) = new.cell()
                && let Some((cell, value)) = row.cell(family, qualifier).zip(value)
                && *value != *cell.value()
                && !self.old.feeds_key(*position)
            {
                let mut put =
                    Put::new(row.key()).set_at(family, qualifier, cell.timestamp(), value);
                if let Some(expiry) = cell.expires_at() {
                    put = put.ttl(Duration::from_millis(expiry.abs_diff(cell.timestamp())));
                }
                puts.push(put.into());
            }
        }
        Ok(puts)
    }

    fn without_dropped(&self, table: &str, row: &Row) -> MappingResult<Delete> {
        let mut delete = Delete::new(row.key());
        let mut cells_left = row.len();
        for (family, qualifier) in self.dropped.iter().filter_map(Column::cell) {
            if row.cell(family, qualifier).is_some() {
                delete = delete.column(family, qualifier);
                cells_left -= 1;
            }
        }
        ensure!(
            cells_left > 0,
            "table {table}, row {}: a row is its cells, and this one would have none left; DELETE it first",
            Escaped(row.key())
        );
        Ok(delete)
    }
}

fn in_row(table: &str, row: &Row, error: MappingError) -> MappingError {
    invalid!("table {table}, row {}: {error}", Escaped(row.key()))
}
