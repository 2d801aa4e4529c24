use std::collections::BTreeMap;
use std::sync::Arc;

use async_trait::async_trait;
use datafusion::arrow::datatypes::SchemaRef;
use datafusion::catalog::{Session, TableProvider};
use datafusion::common::ScalarValue;
use datafusion::error::Result;
use datafusion::logical_expr::dml::InsertOp;
use datafusion::logical_expr::expr::FieldMetadata;
use datafusion::logical_expr::{Expr, TableProviderFilterPushDown, TableType};
use datafusion::physical_plan::ExecutionPlan;
use datafusion::physical_plan::empty::EmptyExec;
use harrowdb_compute::JobError;
use harrowdb_storage::{KeyRange, Table};

use super::change::Change;
use super::jobs::{Incoming, blocking};
use super::scan::{RegionReader, ScanExec, describe, region_size};
use super::{external, pushdown, sink, snapshot};
use crate::arrow::{ArrowLoad, ArrowScan, Nulls, schema_of};
use crate::jobs::{count_in_batches, rewrite_in_batches};
use crate::mapping::Mapping;

/// Marks the NULL that DataFusion puts in a column that an INSERT does not name.
const NOT_NAMED: &str = "harrowdb.not_named";

/// A table under a mapping, as a DataFusion table provider.
///
/// ```
/// # #[tokio::main] async fn main() -> Result<(), Box<dyn std::error::Error>> {
/// # let folder = tempfile::tempdir()?;
/// # let db = harrowdb::Database::open(&folder)?;
/// # let table = db.create_table("people", ["info"])?;
/// # table.put(harrowdb::Put::new("ada").set("info", "city", "London"))?;
/// use std::sync::Arc;
///
/// use harrowdb::mapping::Mapping;
/// use harrowdb::sql::SqlTable;
/// use harrowdb::sql::datafusion::prelude::SessionContext;
///
/// let mapping = Mapping::of(&table.view()?)?;
/// let frame = SessionContext::new().read_table(Arc::new(SqlTable::new(table, mapping)))?;
/// assert_eq!(frame.count().await?, 1);
/// # Ok(()) }
/// ```
#[derive(Clone, Debug)]
#[must_use]
pub struct SqlTable {
    table: Table,
    mapping: Arc<Mapping>,
    row_key: Option<Vec<u8>>,
    schema: SchemaRef,
    /// For each column, its marked NULL.
    defaults: Vec<Option<Expr>>,
}

impl SqlTable {
    /// A provider that reads and writes `table`.
    pub fn new(table: Table, mapping: impl Into<Arc<Mapping>>) -> Self {
        let mapping = mapping.into();
        let schema = schema_of(&mapping);
        let mark = FieldMetadata::from(BTreeMap::from([(NOT_NAMED.to_owned(), String::new())]));
        let nulls =
            schema.fields().iter().map(|field| ScalarValue::try_from(field.data_type()).ok());
        let defaults = nulls.map(|null| Some(Expr::Literal(null?, Some(mark.clone())))).collect();
        Self { table, mapping, row_key: None, schema, defaults }
    }

    pub(super) fn with_row_key(self, row_key: Option<&[u8]>) -> Self {
        Self { row_key: row_key.map(<[u8]>::to_vec), ..self }
    }

    pub(super) fn load(&self) -> ArrowLoad {
        let load = ArrowLoad::new(self.table.clone(), self.mapping.clone());
        self.row_key.clone().into_iter().fold(load, ArrowLoad::row_key)
    }

    fn ranges(&self, filters: &[Expr]) -> Vec<KeyRange> {
        let ranges = self.mapping.key_ranges(&pushdown::predicate(&self.mapping, filters));
        let allowed = self.row_key.as_ref().map_or_else(KeyRange::all, KeyRange::only);
        ranges
            .iter()
            .map(|range| range.intersect(&allowed))
            .filter(|range| !range.is_empty())
            .collect()
    }

    fn rewrite(
        &self,
        session: &dyn Session,
        filters: Vec<Expr>,
        assignments: Option<Vec<(String, Expr)>>,
    ) -> Result<Arc<dyn ExecutionPlan>> {
        let (table, scan, ranges) =
            (self.table.clone(), self.mapping.scan(), self.ranges(&filters));
        let name = if assignments.is_some() { "HarrowdbUpdate" } else { "HarrowdbDelete" };
        let description = format!("{name}: table={}, ranges={}", table.name(), describe(&ranges));
        let change = Change::new(session, table.name(), &self.mapping, filters, assignments)?;
        // The rewrite reads the rows itself, so that it can redo those written meanwhile.
        let nothing = Arc::new(EmptyExec::new(self.schema()));
        Ok(sink::plan(description, nothing, self.schema(), move |_| {
            if change.writes_nothing() {
                let count = |rows: &[_]| change.count_matches(rows).map_err(JobError::new);
                return count_in_batches(&table, &scan, ranges.clone(), count);
            }
            // Every row that matches has a mutation, so the rows written are the rows matched.
            let change = |rows: &[_]| change.apply(rows).map_err(JobError::new);
            Ok(rewrite_in_batches(&table, scan.clone(), ranges.clone(), change)?.rows_written)
        }))
    }
}

#[async_trait]
impl TableProvider for SqlTable {
    fn schema(&self) -> SchemaRef {
        self.schema.clone()
    }

    fn table_type(&self) -> TableType {
        TableType::Base
    }

    fn get_column_default(&self, column: &str) -> Option<&Expr> {
        self.defaults[self.mapping.position(column).ok()?].as_ref()
    }

    fn supports_filters_pushdown(
        &self,
        filters: &[&Expr],
    ) -> Result<Vec<TableProviderFilterPushDown>> {
        Ok(vec![TableProviderFilterPushDown::Inexact; filters.len()])
    }

    async fn scan(
        &self,
        session: &dyn Session,
        projection: Option<&[usize]>,
        filters: &[Expr],
        limit: Option<usize>,
    ) -> Result<Arc<dyn ExecutionPlan>> {
        let columns = projection.map_or_else(|| (0..self.defaults.len()).collect(), <[_]>::to_vec);
        let (schema, ranges) = (Arc::new(self.schema.project(&columns)?), self.ranges(filters));
        let description = format!(
            "table={}, columns=[{}], ranges={}{}",
            self.table.name(),
            Vec::from_iter(schema.fields().iter().map(|field| field.name().as_str())).join(", "),
            describe(&ranges),
            limit.map_or_else(String::new, |rows| format!(", limit={rows}")),
        );
        let snapshot = snapshot::of_query(&self.table.database(), session);
        let view = snapshot.table(self.table.name()).map_err(external)?;
        let scan = ArrowScan::new(view, self.mapping.clone()).columns(columns).within(ranges);
        let (scan, size) = (scan.limit(limit.unwrap_or(usize::MAX)), region_size(session));
        let regions = blocking(move || scan.split(size).map_err(external));
        let regions = regions.await?.into_iter().map(|region| -> RegionReader {
            Arc::new(move || {
                Ok(Box::new(
                    region.batches().map_err(external)?.map(|batch| batch.map_err(external)),
                ))
            })
        });
        Ok(ScanExec::plan(description, schema, regions.collect(), session, snapshot))
    }

    async fn insert_into(
        &self,
        _: &dyn Session,
        input: Arc<dyn ExecutionPlan>,
        operation: InsertOp,
    ) -> Result<Arc<dyn ExecutionPlan>> {
        let (load, fields) = (self.load(), input.schema().fields().clone());
        let is_written = |&position: &usize| {
            operation != InsertOp::Append || !fields[position].metadata().contains_key(NOT_NAMED)
        };
        let written = Vec::from_iter((0..fields.len()).filter(is_written));
        let description = format!("HarrowdbLoad: {operation} table={}", self.table.name());
        Ok(sink::plan(description, input, self.schema(), move |batches: Incoming| {
            let batches =
                batches.map(|batch| Result::<_>::Ok(batch.map_err(external)?.project(&written)?));
            let report = match operation {
                InsertOp::Overwrite => load.replace(batches),
                InsertOp::Append | InsertOp::Replace => load.upsert(batches, Nulls::Delete),
            };
            Ok(report?.rows_read)
        }))
    }

    async fn update(
        &self,
        session: &dyn Session,
        assignments: Vec<(String, Expr)>,
        filters: Vec<Expr>,
    ) -> Result<Arc<dyn ExecutionPlan>> {
        self.rewrite(session, filters, Some(assignments))
    }

    async fn delete_from(
        &self,
        session: &dyn Session,
        filters: Vec<Expr>,
    ) -> Result<Arc<dyn ExecutionPlan>> {
        self.rewrite(session, filters, None)
    }

    async fn truncate(&self, session: &dyn Session) -> Result<Arc<dyn ExecutionPlan>> {
        self.rewrite(session, Vec::new(), None)
    }
}
