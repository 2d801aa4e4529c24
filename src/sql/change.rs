//! What an UPDATE or a DELETE makes of a batch of rows.

use std::collections::BTreeSet;
use std::sync::Arc;

use datafusion::arrow::array::{ArrayRef, RecordBatch};
use datafusion::arrow::compute::filter_record_batch;
use datafusion::catalog::Session;
use datafusion::common::cast::as_boolean_array;
use datafusion::common::{DFSchema, plan_err};
use datafusion::error::Result;
use datafusion::logical_expr::Expr;
use datafusion::physical_expr::PhysicalExpr;
use harrowdb_storage::{Delete, Mutation, Put, Row};

use super::external;
use super::refusals::check_own_row;
use crate::arrow::decoder::Decoder;
use crate::arrow::{schema_of, stored_at, to_column_type};
use crate::mapping::Mapping;

type Compiled = Arc<dyn PhysicalExpr>;

pub(super) struct Change {
    table: String,
    mapping: Arc<Mapping>,
    /// The columns that the filters read.
    tested: Vec<usize>,
    filters: Vec<Compiled>,
    /// `None` for a DELETE.
    update: Option<Update>,
}

struct Update {
    /// The columns that the new values read.
    inputs: Vec<usize>,
    targets: Vec<usize>,
    values: Vec<Compiled>,
}

impl Change {
    pub fn new(
        session: &dyn Session,
        table: &str,
        mapping: &Arc<Mapping>,
        filters: Vec<Expr>,
        assignments: Option<Vec<(String, Expr)>>,
    ) -> Result<Self> {
        let update = assignments.map(|assignments| {
            let (names, values): (Vec<_>, Vec<_>) = assignments.into_iter().unzip();
            let targets =
                names.iter().map(|name| match mapping.position(name).map_err(external)? {
                    position if mapping.feeds_key(position) => plan_err!(
                        "column {name:?} is part of the row key, so it cannot change; \
                     INSERT the new rows and DELETE the old"
                    ),
                    position => Ok(position),
                });
            let targets = targets.collect::<Result<_>>()?;
            compile(session, mapping, values).map(|(inputs, values)| Update {
                inputs,
                targets,
                values,
            })
        });
        let (tested, filters) = compile(session, mapping, filters)?;
        let (table, mapping) = (table.to_owned(), mapping.clone());
        Ok(Self { table, mapping, tested, filters, update: update.transpose()? })
    }

    /// Whether it only sets columns to themselves. DataFusion leaves such assignments out.
    pub fn writes_nothing(&self) -> bool {
        self.update.as_ref().is_some_and(|update| update.targets.is_empty())
    }

    pub fn count_matches(&self, rows: &[Row]) -> Result<u64> {
        Ok(self.matching(rows)?.len() as u64)
    }

    /// The mutations, in the order of the rows.
    pub fn apply(&self, rows: &[Row]) -> Result<Vec<Mutation>> {
        let rows = self.matching(rows)?;
        match &self.update {
            Some(update) if !rows.is_empty() => self.assign(update, &rows),
            _ => Ok(rows.iter().map(|row| self.mapping.delete(row.key()).into()).collect()),
        }
    }

    fn matching<'a>(&self, rows: &'a [Row]) -> Result<Vec<&'a Row>> {
        let mut rows = Vec::from_iter(rows);
        let mut batch = self.decode(&rows, &self.tested)?;
        // Each step sees only the rows that are left, so `n <> 0` guards a later `1 / n`.
        for filter in &self.filters {
            if rows.is_empty() {
                break;
            }
            let matches = evaluate(filter, &batch)?;
            let matches = as_boolean_array(&matches)?;
            let mut verdicts = matches.iter();
            rows.retain(|_| verdicts.next().flatten() == Some(true));
            batch = filter_record_batch(&batch, matches)?;
        }
        Ok(rows)
    }

    fn assign(&self, update: &Update, rows: &[&Row]) -> Result<Vec<Mutation>> {
        let (batch, mut assigned) = (self.decode(rows, &update.inputs)?, Vec::new());
        for (&target, value) in update.targets.iter().zip(&update.values) {
            let column = &self.mapping.columns()[target];
            let values = to_column_type(&evaluate(value, &batch)?, column).map_err(external)?;
            assigned.extend(column.cell().map(|cell| (column, cell, values)));
        }
        let mut mutations = Vec::with_capacity(rows.len());
        for (index, row) in rows.iter().enumerate() {
            let (mut put, mut delete) = (Put::new(row.key()), Delete::new(row.key()));
            for (column, (family, qualifier), values) in &assigned {
                match stored_at(values, index, column).map_err(external)? {
                    Some(value) => put = put.set(family, qualifier, value),
                    None => delete = delete.column(family, qualifier),
                }
            }
            let both = [Mutation::from(put), delete.into()];
            mutations.extend(both.into_iter().filter(|mutation| !mutation.is_empty()));
        }
        Ok(mutations)
    }

    fn decode(&self, rows: &[&Row], columns: &[usize]) -> Result<RecordBatch> {
        let mut decoder = Decoder::new(&self.table, &self.mapping, columns).map_err(external)?;
        rows.iter().for_each(|row| decoder.push(row));
        decoder.finish().map_err(external)
    }
}

/// The columns that expressions read, and the expressions over a batch of just those.
fn compile(
    session: &dyn Session,
    mapping: &Mapping,
    exprs: Vec<Expr>,
) -> Result<(Vec<usize>, Vec<Compiled>)> {
    exprs.iter().try_for_each(check_own_row)?;
    let columns = exprs.iter().flat_map(Expr::column_refs);
    let columns = columns.map(|column| mapping.position(&column.name).map_err(external));
    let columns = Vec::from_iter(columns.collect::<Result<BTreeSet<_>>>()?);
    let schema = DFSchema::try_from(schema_of(mapping).project(&columns)?)?;
    let exprs = exprs.into_iter().map(|expr| session.create_physical_expr(expr, &schema));
    Ok((columns, exprs.collect::<Result<_>>()?))
}

fn evaluate(expr: &Compiled, batch: &RecordBatch) -> Result<ArrayRef> {
    expr.evaluate(batch)?.into_array(batch.num_rows())
}
