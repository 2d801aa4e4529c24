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
use harrowdb_compute::{JobError, JobResult};
use harrowdb_storage::commit::Amendment;
use harrowdb_storage::{KeyRange, RangeSet, Table};
use tempfile::TempDir;

use super::jobs::Incoming;
use super::row_change::RowChange;
use super::scan::{MappedScan, describe};
use super::{external, pushdown, sink, snapshot};
use crate::arrow::{ArrowLoad, ArrowScan, Nulls, schema_of};
use crate::jobs::{Apply, RangeRewrite, count_by_region};
use crate::mapping::Mapping;
use crate::mapping::guard::Guard;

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
    guard: Guard,
    /// That of a database which lasts only as long as it is read. It is dropped after the table.
    folder: Option<Arc<TempDir>>,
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
        Self { table, mapping, row_key: None, schema, defaults, guard: Guard::Stated, folder: None }
    }

    pub(super) fn with_row_key(self, row_key: Option<&[u8]>) -> Self {
        Self { row_key: row_key.map(<[u8]>::to_vec), ..self }
    }

    pub(super) fn with_guard(self, guard: Guard) -> Self {
        Self { guard, ..self }
    }

    pub(super) fn in_temporary_folder(self, folder: TempDir) -> Self {
        Self { folder: Some(Arc::new(folder)), ..self }
    }

    pub(super) fn table(&self) -> &Table {
        &self.table
    }

    pub(super) fn mapping(&self) -> &Arc<Mapping> {
        &self.mapping
    }

    pub(super) fn row_key(&self) -> Option<&[u8]> {
        self.row_key.as_deref()
    }

    pub(super) fn load(&self) -> JobResult<ArrowLoad> {
        let mut load = ArrowLoad::new(self.table.clone(), self.mapping.clone());
        load.amendment = self.check_write()?;
        Ok(self.row_key.clone().into_iter().fold(load, ArrowLoad::row_key))
    }

    pub(super) fn check_write(&self) -> JobResult<Amendment> {
        self.guard.check_write(&self.mapping, &self.table).map_err(JobError::new)
    }

    /// A scan of every column, in the ranges that the filters allow, on the query's snapshot.
    pub(super) fn scan_where(&self, session: &dyn Session, filters: &[Expr]) -> Result<MappedScan> {
        let snapshot = snapshot::of_query(&self.table.database(), session);
        let view = snapshot.table(self.table.name()).map_err(external)?;
        self.guard.check_read(&self.mapping, &view).map_err(external)?;
        let scan = ArrowScan::new(view, self.mapping.clone()).within(self.ranges(filters));
        let held = Arc::new((snapshot, self.folder.clone()));
        Ok(MappedScan { scan, filters: filters.to_vec(), held })
    }

    fn ranges(&self, filters: &[Expr]) -> Vec<KeyRange> {
        let ranges = self.mapping.key_ranges(&pushdown::predicate(&self.mapping, filters));
        let allowed = self.row_key.as_ref().map_or_else(KeyRange::all, KeyRange::only);
        let narrowed = ranges.iter().map(|range| range.intersect(&allowed));
        narrowed.filter(|range| !range.is_empty()).collect()
    }

    fn rewrite(
        &self,
        session: &dyn Session,
        filters: Vec<Expr>,
        assignments: Option<Vec<(String, Expr)>>,
    ) -> Result<Arc<dyn ExecutionPlan>> {
        let ranges = self.ranges(&filters);
        let name = if assignments.is_some() { "HarrowdbUpdate" } else { "HarrowdbDelete" };
        let description =
            format!("{name}: table={}, ranges={}", self.table.name(), describe(&ranges));
        let change = RowChange::new(session, &self.mapping, filters, assignments)?;
        let table = self.clone();
        Ok(sink::plan_job(description, move || {
            table.apply(&change, RangeSet::from_iter(ranges.clone()))
        }))
    }

    /// Returns how many rows matched.
    fn apply(&self, change: &RowChange, ranges: RangeSet) -> JobResult<u64> {
        let scan = self.mapping.scan();
        let amendment = self.check_write()?;
        if change.writes_nothing() {
            let view = self.table.view().map_err(JobError::new)?;
            return count_by_region(&view, &scan, &ranges, |some| {
                change.count_matches(&view, some)
            });
        }
        let change = &|view: &_, ranges: &_, apply: Apply<'_>| change.apply(view, ranges, apply);
        // Every row that matches has a mutation, so the rows written are the rows matched.
        let report = RangeRewrite { scan, ranges, amendment, change }.apply(&self.table)?;
        Ok(report.rows_written)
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
        let mut planned = self.scan_where(session, filters)?;
        if let Some(positions) = projection {
            planned.scan = planned.scan.columns(positions.iter().copied());
        }
        planned.scan = planned.scan.limit(limit.unwrap_or(usize::MAX));
        planned.plan(session).await
    }

    async fn insert_into(
        &self,
        _: &dyn Session,
        input: Arc<dyn ExecutionPlan>,
        operation: InsertOp,
    ) -> Result<Arc<dyn ExecutionPlan>> {
        let table = self.clone();
        let fields = input.schema().fields().clone();
        let is_written = |&position: &usize| {
            operation != InsertOp::Append || !fields[position].metadata().contains_key(NOT_NAMED)
        };
        let written = Vec::from_iter((0..fields.len()).filter(is_written));
        let description = format!("HarrowdbLoad: {operation} table={}", self.table.name());
        Ok(sink::plan(description, input, self.schema(), move |batches: Incoming| {
            let batches =
                batches.map(|batch| Result::<_>::Ok(batch.map_err(external)?.project(&written)?));
            let load = table.load()?;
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
