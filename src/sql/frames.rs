//! Tables that are opened by options: in `CREATE EXTERNAL TABLE`, and as data frames.

use std::any::Any;
use std::sync::Arc;

use async_trait::async_trait;
use datafusion::catalog::{Session, TableProvider, TableProviderFactory};
use datafusion::common::{DFSchema, plan_datafusion_err, plan_err};
use datafusion::error::Result;
use datafusion::execution::SessionState;
use datafusion::logical_expr::CreateExternalTable;
use datafusion::prelude::{DataFrame, SessionContext};
use harrowdb_storage::Database;

use super::external;
use super::jobs::{blocking, run_on};
use super::table::SqlTable;
use crate::arrow::Nulls;
use crate::mapping::SourceOptions;

/// Opens a database's tables by [options](SourceOptions). `LOCATION` is the table's name, unless
/// an option gives that.
#[derive(Debug)]
pub struct TableFactory {
    db: Database,
}

impl TableFactory {
    /// A factory for the tables of this database.
    pub fn new(db: Database) -> Self {
        Self { db }
    }
}

#[async_trait]
impl TableProviderFactory for TableFactory {
    async fn create(
        &self,
        _: &dyn Session,
        command: &CreateExternalTable,
    ) -> Result<Arc<dyn TableProvider>> {
        if !command.schema.fields().is_empty() {
            return plan_err!(
                "give the columns as an option, as in OPTIONS (columns 'key, age int')"
            );
        }
        let location = command.locations.iter().filter(|name| !name.is_empty());
        // DataFusion puts this before each name that has no dot.
        let given =
            command.options.iter().map(|(name, value)| (name.trim_start_matches("format."), value));
        let options = location.map(|name| ("tableName", name)).chain(given);
        let options = SourceOptions::parse(options).map_err(external)?;
        let table = self.db.table(options.table()).map_err(external)?;
        let open = blocking(move || {
            let mapping = options.mapping(&table.view().map_err(external)?).map_err(external)?;
            Ok(SqlTable::new(table, mapping).with_row_key(options.row_key()))
        });
        Ok(Arc::new(open.await?))
    }
}

/// How [`write()`] treats the rows that a table has. Neither mode touches another row or column.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum SaveMode {
    /// Values replace their cells, and a NULL leaves its cell as it is.
    Append,
    /// Values replace their cells, and a NULL deletes its cell.
    Overwrite,
}

/// A table as a data frame, from the source that is registered as `format`.
///
/// # Errors
///
/// If the source or the table is unknown, or the [options](SourceOptions) are wrong.
pub async fn read<K: Into<String>, V: Into<String>>(
    context: &SessionContext,
    format: &str,
    options: impl IntoIterator<Item = (K, V)>,
) -> Result<DataFrame> {
    context.read_table(open(&context.state(), format, options).await?)
}

/// Saves a data frame in an existing table, all or nothing, and returns how many rows it had.
/// Its columns are matched by name.
///
/// # Errors
///
/// As [`read`] does, and where an [`ArrowLoad`](crate::arrow::ArrowLoad) would fail.
pub async fn write<K: Into<String>, V: Into<String>>(
    frame: DataFrame,
    format: &str,
    options: impl IntoIterator<Item = (K, V)>,
    mode: SaveMode,
) -> Result<u64> {
    let (state, plan) = frame.into_parts();
    let table = open(&state, format, options).await?;
    let Some(load) = (&*table as &dyn Any).downcast_ref().map(SqlTable::load) else {
        return plan_err!("{format:?} is not a harrowdb source");
    };
    let nulls = if mode == SaveMode::Overwrite { Nulls::Delete } else { Nulls::Keep };
    let batches = DataFrame::new(state, plan).execute_stream().await?;
    run_on(batches, move |batches| Ok(load.upsert(batches, nulls)?.rows_read)).await
}

async fn open<K: Into<String>, V: Into<String>>(
    state: &SessionState,
    format: &str,
    options: impl IntoIterator<Item = (K, V)>,
) -> Result<Arc<dyn TableProvider>> {
    let factory = state.table_factories().get(&format.to_uppercase());
    let factory = factory.ok_or_else(|| plan_datafusion_err!("unknown data source {format:?}"))?;
    let options = options.into_iter().map(|(name, value)| (name.into(), value.into())).collect();
    let command = CreateExternalTable::builder(format, "", format, Arc::new(DFSchema::empty()));
    factory.create(state, &command.with_options(options).build()).await
}
