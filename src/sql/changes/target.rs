//! The table that a statement changes, as its queries see it.

use std::sync::Arc;

use async_trait::async_trait;
use datafusion::arrow::datatypes::SchemaRef;
use datafusion::catalog::{Session, TableProvider};
use datafusion::error::Result;
use datafusion::logical_expr::{Expr, TableProviderFilterPushDown, TableType};
use datafusion::physical_plan::ExecutionPlan;
use harrowdb_storage::{KeyRange, TableView};

use crate::arrow::{Selected, schema_of_fields};
use crate::sql::table::SqlTable;

/// In a session's settings, this narrows a target to the rows that are being judged again.
pub(super) struct WrittenMeanwhile {
    pub view: TableView,
    pub rows: Vec<KeyRange>,
}

/// The table's columns, and then its row key.
#[derive(Debug)]
pub(super) struct Target {
    table: SqlTable,
    fields: Vec<Selected>,
    schema: SchemaRef,
    /// Whether it is searched for what it lacks, and so must never be narrowed.
    is_whole: bool,
}

impl Target {
    pub fn new(table: SqlTable, is_whole: bool) -> Self {
        let columns = (0..table.mapping().columns().len()).map(Selected::Column);
        let fields = Vec::from_iter(columns.chain([Selected::RowKey]));
        let schema = schema_of_fields(table.mapping(), &fields).expect("these are its own columns");
        Self { table, fields, schema, is_whole }
    }
}

#[async_trait]
impl TableProvider for Target {
    fn schema(&self) -> SchemaRef {
        self.schema.clone()
    }

    fn table_type(&self) -> TableType {
        TableType::Base
    }

    fn supports_filters_pushdown(
        &self,
        filters: &[&Expr],
    ) -> Result<Vec<TableProviderFilterPushDown>> {
        self.table.supports_filters_pushdown(filters)
    }

    async fn scan(
        &self,
        session: &dyn Session,
        projection: Option<&[usize]>,
        filters: &[Expr],
        _: Option<usize>,
    ) -> Result<Arc<dyn ExecutionPlan>> {
        let mut planned = self.table.scan_where(session, filters)?;
        planned.scan.fields = match projection {
            Some(places) => places.iter().map(|&place| self.fields[place]).collect(),
            None => self.fields.clone(),
        };
        if let Some(written) = session.config().get_extension::<WrittenMeanwhile>() {
            planned.scan.table = written.view.clone();
            if !self.is_whole {
                planned.scan = planned.scan.within(written.rows.clone());
            }
        }
        planned.plan(session).await
    }
}
