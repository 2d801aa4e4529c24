//! From the answers of a statement's queries to mutations.

use datafusion::arrow::array::{AsArray, RecordBatch};
use harrowdb_storage::commit::{has_nulls, mark_null, resolve_nulls};
use harrowdb_storage::{Escaped, Mutation, Put};

use super::clauses::Verb;
use crate::arrow::{Nulls, RowEncoder, stored_at, to_column_type};
use crate::mapping::{MappingResult, ensure};
use crate::sql::table::SqlTable;

/// All of a statement but its queries.
#[derive(Debug)]
pub(super) struct Change {
    pub table: SqlTable,
    /// One for each query.
    pub actions: Vec<Action>,
    pub is_merge: bool,
}

/// Its query gives the row's key, unless it inserts, and then a value for each of `columns`.
#[derive(Debug)]
pub(super) struct Action {
    pub verb: Verb,
    pub columns: Vec<usize>,
}

impl Change {
    /// One mutation for each row of a batch that a query gave. A NULL is a mark in a put.
    pub fn mutations(&self, query: usize, batch: &RecordBatch) -> MappingResult<Vec<Mutation>> {
        let mapping = self.table.mapping();
        let action = &self.actions[query];
        if action.verb == Verb::Insert {
            let encoder =
                RowEncoder { mapping, row_key: self.table.row_key(), nulls: Nulls::Delete };
            return encoder.puts(batch)?.collect();
        }
        let keys = batch.column(0).as_binary::<i32>().iter().flatten();
        if action.verb == Verb::Delete {
            return Ok(keys.map(|key| mapping.delete(key).into()).collect());
        }

        let mut assigned = Vec::new();
        for (&position, values) in action.columns.iter().zip(&batch.columns()[1..]) {
            let column = &mapping.columns()[position];
            assigned.push((column, to_column_type(values, column)?));
        }
        let update = |(row, key): (usize, &[u8])| {
            let mut put = Put::new(key);
            for (column, values) in &assigned {
                let (family, qualifier) = column.cell().unwrap_or_default();
                put = match stored_at(values, row, column)? {
                    Some(value) => put.set(family, qualifier, value),
                    None => mark_null(put, family, qualifier),
                };
            }
            Ok(put.into())
        };
        keys.enumerate().map(update).collect()
    }

    /// What to do to a row, given all the mutations that the queries had for it.
    pub fn settle(&self, answers: &[Mutation]) -> MappingResult<Vec<Mutation>> {
        let first = &answers[0];
        let may_repeat = !self.is_merge || matches!(first, Mutation::Delete(_));
        ensure!(
            answers.len() == 1 || (may_repeat && answers.iter().all(|other| other == first)),
            "row {} of table {} would be changed by more than one row of the source",
            Escaped(first.row()),
            self.table.table().name()
        );
        Ok(if has_nulls(first) { resolve_nulls(first).collect() } else { vec![first.clone()] })
    }
}
