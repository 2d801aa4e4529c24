//! Reads and writes data frames by options, as Spark does.

use std::any::Any;
use std::sync::Arc;

use datafusion::catalog::TableProvider;
use datafusion::common::{DFSchema, plan_datafusion_err, plan_err};
use datafusion::error::Result;
use datafusion::execution::SessionState;
use datafusion::logical_expr::CreateExternalTable;
use datafusion::prelude::{DataFrame, SessionContext};

use super::external;
use super::jobs::run_on;
use super::table::SqlTable;
use crate::arrow::Nulls;
use crate::mapping::options::by_name;
use crate::source::SaveMode;

/// A table as a data frame, from the source that is registered as `format`.
///
/// ```
/// # #[tokio::main] async fn main() -> Result<(), Box<dyn std::error::Error>> {
/// # use harrowdb::prelude::*;
/// # let folder = tempfile::tempdir()?;
/// # let db = Database::open(&folder)?;
/// # let table = db.create_table("people", ["info"])?;
/// # table.put(Put::new("ada").set("info", "city", "London"))?;
/// use harrowdb::sql::{self, Session};
///
/// let session = Session::new(db)?;
/// let options = [("tableName", "people"), ("columns", "key, city")];
/// let people = sql::read(session.context(), "harrowdb", options).await?;
/// assert_eq!(people.count().await?, 1);
/// # Ok(()) }
/// ```
///
/// # Errors
///
/// If the source or the table is unknown, or the [options](crate::source::Source::open) are wrong.
pub async fn read<K: Into<String>, V: Into<String>>(
    context: &SessionContext,
    format: &str,
    options: impl IntoIterator<Item = (K, V)>,
) -> Result<DataFrame> {
    let table = open(&context.state(), format, options).await?;
    context.read_table(table)
}

/// Saves a data frame in an existing table, all or nothing, and returns how many rows it had.
/// Its columns are matched by name.
///
/// ```
/// # #[tokio::main] async fn main() -> Result<(), Box<dyn std::error::Error>> {
/// # let folder = tempfile::tempdir()?;
/// # let db = harrowdb::Database::open(&folder)?;
/// # let table = db.create_table("people", ["info"])?;
/// # table.put(harrowdb::Put::new("ada").set("info", "city", "London"))?;
/// use harrowdb::sql::{self, SaveMode, Session};
///
/// let session = Session::new(db)?;
/// let options = [("tableName", "people")];
/// let alan = session.sql("SELECT 'alan' AS key, 'Wilmslow' AS city").await?;
/// sql::write(alan, "harrowdb", options, SaveMode::Append).await?;
/// assert_eq!(sql::read(session.context(), "harrowdb", options).await?.count().await?, 2);
/// # Ok(()) }
/// ```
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
    let Some(table) = (&*table as &dyn Any).downcast_ref::<SqlTable>().cloned() else {
        return plan_err!("{format:?} is not a harrowdb source");
    };
    let nulls = if mode == SaveMode::Overwrite { Nulls::Delete } else { Nulls::Keep };
    let batches = DataFrame::new(state, plan).execute_stream().await?;
    let upsert = move |batches| {
        let report = table.load()?.upsert(batches, nulls)?;
        Ok(report.rows_read)
    };
    run_on(batches, upsert).await
}

async fn open<K: Into<String>, V: Into<String>>(
    state: &SessionState,
    format: &str,
    options: impl IntoIterator<Item = (K, V)>,
) -> Result<Arc<dyn TableProvider>> {
    let factory = state.table_factories().get(&format.to_uppercase());
    let factory = factory.ok_or_else(|| plan_datafusion_err!("unknown data source {format:?}"))?;
    let options = options.into_iter().map(|(name, value)| (name.into(), value));
    let options = by_name(options).map_err(external)?.into_iter().collect();
    let command = CreateExternalTable::builder(format, "", format, Arc::new(DFSchema::empty()));
    factory.create(state, &command.with_options(options).build()).await
}
