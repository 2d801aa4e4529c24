use std::error::Error;
use std::sync::{Arc, Mutex};

use arrow::array::{ArrayRef, RecordBatch};
use harrowdb_compute::{Dataset, JobError, JobResult, parallelize};
use harrowdb_storage::{Escaped, KeyRange, Put, Table, commit};

use super::cast::to_column_type;
use super::encoder::{stored_at, value_at};
use crate::jobs::{Load, Replaced, Report};
use crate::mapping::{Column, ColumnType, KeyEncoding, Mapping, MappingResult, Value, ensure};

pub(crate) type AnyError = Box<dyn Error + Send + Sync>;

/// What a NULL does to the cell that a row has already.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Nulls {
    /// The cell stays.
    Keep,
    /// The cell is deleted.
    Delete,
}

/// Writes record batches to a table as one change.
///
/// Fields are matched to columns by name, and cast to their types. The batches may be in any order
/// and larger than memory. Of two rows with one key, the later wins.
///
/// ```
/// use std::sync::Arc;
///
/// use harrowdb::arrow::array::{ArrayRef, Int64Array, RecordBatch};
/// use harrowdb::arrow::{ArrowLoad, Nulls, mapping_for};
/// # let folder = tempfile::tempdir()?;
/// # let table = harrowdb::Database::open(&folder)?.create_table("numbers", ["d"])?;
///
/// let batch = RecordBatch::try_from_iter([("n", Arc::new(Int64Array::from(vec![1, 2])) as ArrayRef)]);
/// let mapping = mapping_for(batch.as_ref().unwrap().schema_ref(), "d", &["n"])?;
/// assert_eq!(ArrowLoad::new(table, mapping).upsert([batch], Nulls::Keep)?.rows_written, 2);
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
///
/// # Errors
///
/// A load fails, and leaves the table as it was, if a batch is an error or has an unknown field, a
/// value does not fit its column, a key is NULL, or a row has nothing to store. A value fits if it
/// would be read back equal: `7.0` fits an integer, but `7.5` does not, and no number fits a time.
#[derive(Clone, Debug)]
#[must_use]
pub struct ArrowLoad {
    table: Table,
    mapping: Arc<Mapping>,
    row_key: Option<Vec<u8>>,
}

impl ArrowLoad {
    /// A load whose row keys come from the batches.
    pub fn new(table: Table, mapping: impl Into<Arc<Mapping>>) -> Self {
        Self { table, mapping: mapping.into(), row_key: None }
    }

    /// Writes to this row alone. Batches with more than one row in all are then an error.
    pub fn row_key(self, key: impl Into<Vec<u8>>) -> Self {
        Self { row_key: Some(key.into()), ..self }
    }

    /// Writes the cells that the batches have, and leaves all others.
    pub fn upsert<E: Into<AnyError>>(
        &self,
        batches: impl IntoIterator<Item = Result<RecordBatch, E>, IntoIter: Send>,
        nulls: Nulls,
    ) -> JobResult<Report> {
        self.load(batches.into_iter(), nulls, None)
    }

    /// Makes the batches the whole contents of the mapped families.
    pub fn replace<E: Into<AnyError>>(
        &self,
        batches: impl IntoIterator<Item = Result<RecordBatch, E>, IntoIter: Send>,
    ) -> JobResult<Report> {
        let range = self.row_key.as_ref().map_or_else(KeyRange::all, KeyRange::only);
        let delete = |row: &[u8]| self.mapping.delete(row);
        let replaced = Replaced { rows: self.mapping.scan().within(range), delete: &delete };
        self.load(batches.into_iter(), Nulls::Keep, Some(replaced))
    }

    fn load<E: Into<AnyError>>(
        &self,
        batches: impl Iterator<Item = Result<RecordBatch, E>> + Send,
        nulls: Nulls,
        replaced: Option<Replaced<'_>>,
    ) -> JobResult<Report> {
        let mut rows = 0;
        let puts = batches.flat_map(move |batch| {
            let puts = batch.map_err(JobError::new).and_then(|batch| {
                rows += batch.num_rows();
                self.puts(&batch, nulls, rows).map_err(JobError::new)
            });
            puts.map_or_else(|error| vec![Err(error)], |puts| puts.into_iter().map(Ok).collect())
        });
        let puts = Mutex::new(Some(puts));
        let take = |()| puts.lock().ok().and_then(|mut puts| puts.take()).into_iter().flatten();
        let puts =
            parallelize([()]).flat_map(take).try_map(|put| put.map_err(JobError::into_cause));
        Load { is_upsert: true, replaced, receipt: None }.run(&puts, &self.table)
    }

    fn puts(
        &self,
        batch: &RecordBatch,
        nulls: Nulls,
        rows_so_far: usize,
    ) -> MappingResult<Vec<Put>> {
        ensure!(
            self.row_key.is_none() || rows_so_far <= 1,
            "rowKey names one row, but there are several to write, and all but one would be lost"
        );
        let mut arrays = vec![None; self.mapping.columns().len()];
        for (field, array) in batch.schema_ref().fields().iter().zip(batch.columns()) {
            let position = self.mapping.position(field.name())?;
            let array = to_column_type(array, &self.mapping.columns()[position])?;
            ensure!(arrays[position].replace(array).is_none(), "{:?} is given twice", field.name());
        }
        (0..batch.num_rows()).map(|row| self.put(&arrays, row, nulls)).collect()
    }

    fn put(&self, arrays: &[Option<ArrayRef>], row: usize, nulls: Nulls) -> MappingResult<Put> {
        let columns = self.mapping.columns();
        let stored = arrays.iter().zip(columns).map(|(array, column)| {
            array.as_ref().map_or(Ok(None), |array| stored_at(array, row, column))
        });
        let stored = stored.collect::<MappingResult<Vec<_>>>()?;
        let has_key =
            || (0..columns.len()).any(|at| self.mapping.feeds_key(at) && stored[at].is_some());
        let key = match &self.row_key {
            Some(key) if !has_key() => key.clone(),
            _ => self.mapping.row_key(|position| stored[position].as_ref())?.into(),
        };
        let is_allowed = self.row_key.as_ref().is_none_or(|only| *only == key);
        ensure!(is_allowed, "row {} is not the one that rowKey names", Escaped(&key));
        self.check_key_times(arrays, row)?;

        let mut put = Put::new(&key);
        for ((column, array), value) in columns.iter().zip(arrays).zip(&stored) {
            let Some((family, qualifier)) = column.cell().filter(|_| array.is_some()) else {
                continue;
            };
            put = match (value, nulls) {
                (Some(value), _) => put.set(family, qualifier, value),
                (None, Nulls::Delete) => commit::mark_null(put, family, qualifier),
                (None, Nulls::Keep) => put,
            };
        }
        ensure!(
            !put.is_empty(),
            "row {} has no value to store, and a row is its cells",
            Escaped(&key)
        );
        Ok(put)
    }

    /// Times in one millisecond would be one row.
    fn check_key_times(&self, arrays: &[Option<ArrayRef>], row: usize) -> MappingResult<()> {
        let is_time = |(_, column): &(_, &Column)| column.column_type() == ColumnType::Timestamp;
        for (part, column) in self.mapping.key_parts().filter(is_time) {
            let position = self.mapping.position(column.name())?;
            let value =
                arrays[position].as_ref().and_then(|a| value_at(a, row, column.column_type()));
            ensure!(
                part.encoding() != KeyEncoding::Millis
                    || !matches!(value, Some(Value::Timestamp(micros)) if micros % 1000 != 0),
                "key column {:?} takes whole milliseconds; round it with date_trunc",
                column.name()
            );
        }
        Ok(())
    }
}
