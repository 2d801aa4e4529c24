//! A plan applied to record batches.

use std::sync::Arc;

use arrow::array::{ArrayRef, BooleanArray, RecordBatch};
use harrowdb_compute::JobResult;
use harrowdb_storage::{Database, Table};

use super::error::StagedResult;
use super::plan::WritePlan;
use super::scratch::ScratchTable;
use crate::arrow::{AnyError, ArrowLoad, Nulls};
use crate::jobs::Report;
use crate::mapping::{Column, ColumnType, Mapping};

/// A column that keeps a row in a scratch table when all its cells are to be deleted.
const PRESENT: &str = "\0present";

impl WritePlan {
    /// Writes batches to an open database as one change, with nothing staged.
    ///
    /// # Errors
    ///
    /// As for an [`ArrowLoad`], or if the table's mapping has changed. The table is then as it was.
    pub fn load<E: Into<AnyError>>(
        &self,
        db: &Database,
        batches: impl IntoIterator<Item = Result<RecordBatch, E>, IntoIter: Send>,
    ) -> StagedResult<Report> {
        let batches = batches.into_iter().map(|batch| self.checked(batch));
        self.commit(db, |table| self.upsert(table, self.mapping.clone(), batches))
    }

    /// Encodes and sorts batches, in a table of their own. A NULL is a missing cell there.
    pub(super) fn sort<E: Into<AnyError>>(
        &self,
        batches: impl Iterator<Item = Result<RecordBatch, E>> + Send,
    ) -> StagedResult<ScratchTable> {
        let scratch = ScratchTable::new(self.table(), self.mapping.families())?;
        let batches = batches.map(|batch| self.checked(batch));
        match self.mapping.families().next().filter(|_| self.terms.null_deletes) {
            None => self.upsert(&scratch.table, self.mapping.clone(), batches)?,
            Some(family) => {
                let present = Column::new(PRESENT, ColumnType::Boolean).in_cell(family, PRESENT);
                let columns = self.mapping.columns().iter().cloned().chain([present]);
                let mapping = Mapping::new(columns, self.mapping.key().to_vec())?;
                self.upsert(&scratch.table, mapping, batches.map(|batch| marked_present(&batch?)))?
            }
        };
        Ok(scratch)
    }

    fn upsert(
        &self,
        table: &Table,
        mapping: Mapping,
        batches: impl Iterator<Item = Result<RecordBatch, AnyError>> + Send,
    ) -> JobResult<Report> {
        let load = ArrowLoad::new(table.clone(), mapping);
        let load = self.terms.row_key.clone().into_iter().fold(load, ArrowLoad::row_key);
        load.upsert(batches, if self.terms.null_deletes { Nulls::Delete } else { Nulls::Keep })
    }

    fn checked<E: Into<AnyError>>(
        &self,
        batch: Result<RecordBatch, E>,
    ) -> Result<RecordBatch, AnyError> {
        let (batch, planned) = (batch.map_err(Into::into)?, &self.terms.columns);
        if !batch.schema_ref().fields().iter().map(|field| field.name()).eq(planned) {
            return Err(format!("every batch must have the columns {}", planned.join(", ")).into());
        }
        Ok(batch)
    }
}

fn marked_present(batch: &RecordBatch) -> Result<RecordBatch, AnyError> {
    let names = batch.schema_ref().fields().iter().map(|field| field.name().as_str());
    let present: ArrayRef = Arc::new(BooleanArray::from(vec![true; batch.num_rows()]));
    let columns = names.zip(batch.columns().iter().cloned()).chain([(PRESENT, present)]);
    Ok(RecordBatch::try_from_iter(columns)?)
}
