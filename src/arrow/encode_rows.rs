//! From the rows of record batches to sorted puts.

use arrow::array::{ArrayRef, RecordBatch};
use harrowdb_compute::{JobError, JobResult};
use harrowdb_storage::commit::check_limits;
use harrowdb_storage::{Database, Mutation, TableView};

use super::encoder::{stored_at, to_column_type};
use crate::jobs::{Piece, Sorted, Sorter, sort_pieces};
use crate::mapping::puts::{PutMaker, check_row_count};
use crate::mapping::{Mapping, MappingResult};

/// A larger batch is cut up, so that every core gets some of it.
const ROWS_PER_PIECE: usize = 8192;

pub(crate) type AnyError = Box<dyn std::error::Error + Send + Sync>;

/// What a NULL does to the cell that a row has already.
///
/// ```
/// # use std::sync::Arc;
/// # use harrowdb::arrow::array::{ArrayRef, RecordBatch, StringArray};
/// # use harrowdb::{arrow::{ArrowLoad, Nulls}, mapping::Mapping};
/// # use harrowdb::prelude::*;
/// # let folder = tempfile::tempdir()?;
/// # let db = Database::open(&folder)?;
/// # let table = db.create_table("people", ["info"])?;
/// table.put(Put::new("ada").set("info", "born", "1815").set("info", "city", "London"))?;
/// let load = ArrowLoad::new(table.clone(), Mapping::of(&table.view()?)?);
/// let keys: ArrayRef = Arc::new(StringArray::from(vec!["ada"]));
/// let cities: ArrayRef = Arc::new(StringArray::new_null(1));
///
/// load.upsert([RecordBatch::try_from_iter([("key", keys), ("city", cities)])], Nulls::Delete)?;
/// assert_eq!(table.get("ada")?.unwrap().value("info", "city"), None);
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Nulls {
    /// The cell stays.
    Keep,
    /// The cell is deleted.
    Delete,
}

pub(crate) struct RowEncoder<'a> {
    pub mapping: &'a Mapping,
    /// The one row that may be written, if the key is not to come from the batches.
    pub row_key: Option<&'a [u8]>,
    pub nulls: Nulls,
}

impl Piece for RecordBatch {
    fn bytes(&self) -> usize {
        // Of a slice, only its own rows count.
        let bytes = |array: &ArrayRef| array.to_data().get_slice_memory_size().unwrap_or(0);
        self.columns().iter().map(bytes).sum()
    }
}

impl RowEncoder<'_> {
    /// `table` is the one that the rows are for, with its database, if this process has it open.
    pub fn sort<E: Into<AnyError>>(
        &self,
        table: Option<(&Database, &TableView)>,
        batches: impl Iterator<Item = Result<RecordBatch, E>> + Send,
    ) -> JobResult<Sorted> {
        let (database, view) = table.unzip();
        let mut rows = 0;
        let pieces = batches.flat_map(move |batch| match batch {
            Ok(batch) => {
                rows += batch.num_rows();
                self.pieces(&batch, rows)
            }
            Err(error) => vec![Err(JobError::new(error))],
        });
        let convert = |piece: RecordBatch, sorter: &mut Sorter<'_>| {
            for put in self.puts(&piece).map_err(JobError::new)? {
                let put = put.map_err(JobError::new)?;
                check_limits(view, &put).map_err(JobError::new)?;
                sorter.push(&put)?;
            }
            Ok(())
        };
        sort_pieces(database, pieces, convert, Ok)
    }

    /// A put for each row of a batch.
    pub fn puts(
        &self,
        batch: &RecordBatch,
    ) -> MappingResult<impl Iterator<Item = MappingResult<Mutation>>> {
        let names = batch.schema_ref().fields().iter().map(|field| field.name());
        let maker = PutMaker::new(self.mapping, self.row_key, names, self.nulls == Nulls::Delete)?;
        let mut columns = Vec::new();
        for (column, array) in maker.columns().zip(batch.columns()) {
            columns.push((column, to_column_type(array, column)?));
        }
        Ok((0..batch.num_rows()).map(move |row| {
            let stored = columns.iter().map(|(column, array)| stored_at(array, row, column));
            let stored = stored.collect::<MappingResult<Vec<_>>>()?;
            maker.put(&stored).map(Mutation::from)
        }))
    }

    /// Even an empty batch gives one, whose fields are checked.
    fn pieces(&self, batch: &RecordBatch, rows_so_far: usize) -> Vec<JobResult<RecordBatch>> {
        if let Err(error) = check_row_count(self.row_key, rows_so_far) {
            return vec![Err(JobError::new(error))];
        }
        let rows = batch.num_rows();
        let starts = (0..rows.max(1)).step_by(ROWS_PER_PIECE);
        starts.map(|start| Ok(batch.slice(start, ROWS_PER_PIECE.min(rows - start)))).collect()
    }
}
