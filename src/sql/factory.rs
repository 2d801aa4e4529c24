use std::sync::Arc;

use async_trait::async_trait;
use datafusion::catalog::{Session, TableProvider, TableProviderFactory};
use datafusion::common::plan_err;
use datafusion::error::Result;
use datafusion::logical_expr::CreateExternalTable;
use harrowdb_storage::Database;

use super::catalog::current_namespace;
use super::external;
use super::jobs::blocking;
use super::syntax::option_name;
use super::table::SqlTable;
use crate::mapping::options::SourceOptions;

/// Opens a database's tables for `CREATE EXTERNAL TABLE`. [`register`](super::register) adds one
/// to a session, and a [`Session`](super::Session) has one already.
///
/// ```
/// # #[tokio::main] async fn main() -> Result<(), Box<dyn std::error::Error>> {
/// # use harrowdb::prelude::*;
/// # let folder = tempfile::tempdir()?;
/// # let db = Database::open(&folder)?;
/// # let table = db.create_table("people", ["info"])?;
/// table.put(Put::new("ada").set("info", "born", "1815"))?;
/// let session = harrowdb::sql::Session::new(db)?;
/// let create = "CREATE EXTERNAL TABLE births STORED AS harrowdb LOCATION 'people'
///               OPTIONS (columns 'key, born int')";
/// session.sql(create).await?;
/// assert_eq!(session.sql("SELECT key FROM births WHERE born < 1900").await?.count().await?, 1);
/// # Ok(()) }
/// ```
///
/// # Options
///
/// They are those of a [`Source`](crate::source::Source::open). `LOCATION` is the table's name. If an
/// option gives that, it may be anything but another table.
#[derive(Clone, Debug)]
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
        session: &dyn Session,
        command: &CreateExternalTable,
    ) -> Result<Arc<dyn TableProvider>> {
        if !command.schema.fields().is_empty() {
            return plan_err!(
                "give the columns as an option, as in OPTIONS (columns 'key, age int')"
            );
        }
        let namespace = current_namespace(session, &self.db);
        let given = command.options.iter().map(|(name, value)| (option_name(name), value));
        let exists = |table: &str| self.db.table(table).is_ok();
        let options = SourceOptions::parse_in(&namespace, &command.locations, exists, given)
            .map_err(external)?;
        let table = self.db.table(options.table()).map_err(external)?;
        let open = blocking(move || {
            let view = table.view().map_err(external)?;
            let mapping = options.mapping(&view).map_err(external)?;
            let table = SqlTable::new(table, mapping).with_row_key(options.row_key());
            Ok(table.with_guard(options.guard(&view)))
        });
        Ok(Arc::new(open.await?))
    }
}
