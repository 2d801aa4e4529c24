//! Sets up DataFusion sessions: a caller's, our own, and those in which a stored view is planned.

use std::sync::Arc;

use async_trait::async_trait;
use datafusion::catalog::TableProvider;
use datafusion::catalog::view::ViewTable;
use datafusion::common::{TableReference, plan_err};
use datafusion::error::Result;
use datafusion::execution::SessionStateBuilder;
use datafusion::prelude::{SessionConfig, SessionContext};
use harrowdb_storage::Database;
use parking_lot::Mutex;

use super::catalog::{CATALOG, Catalog, Opener};
use super::cells::CellsFunction;
use super::factory::TableFactory;
use super::files::FileAccess;
use super::statement::Runner;
use super::stored::Definition;
use super::{memory, planner, types};
use crate::mapping::options::DEFAULT_NAMESPACE;
use crate::source::SOURCE_NAMES;

pub(super) const DEFAULT_MEMORY_LIMIT: usize = 1 << 30;

/// How deep stored views may be built on each other. Each level takes a good deal of the stack.
const DEEPEST_STORED_VIEW: usize = 16;
/// No table can have this name.
const STAND_IN: &str = "stored definition";

/// Adds a database to a DataFusion session: the catalog `harrowdb`, the sources `harrowdb` and
/// `hbase`, and the table function `cells`.
///
/// ```
/// # #[tokio::main] async fn main() -> Result<(), Box<dyn std::error::Error>> {
/// # let folder = tempfile::tempdir()?;
/// # let db = harrowdb::Database::open(&folder)?;
/// # let table = db.create_table("people", ["info"])?;
/// # table.put(harrowdb::Put::new("ada").set("info", "city", "London"))?;
/// use harrowdb::sql::datafusion::prelude::SessionContext;
///
/// let context = SessionContext::new();
/// harrowdb::sql::register(&context, &db);
/// assert_eq!(context.sql("SELECT city FROM harrowdb.default.people").await?.count().await?, 1);
/// # Ok(()) }
/// ```
pub fn register(context: &SessionContext, db: &Database) {
    add_sources(context, db, Catalog::new(db.clone()));
}

impl Catalog {
    /// A catalog that follows the database as tables come and go.
    pub fn new(db: Database) -> Self {
        let opener = StoredViews::new(db.clone(), Arc::new(Mutex::new(FileAccess::Off)));
        Self::with_opener(db, Arc::new(opener))
    }
}

fn add_sources(context: &SessionContext, db: &Database, catalog: Catalog) {
    context.register_catalog(CATALOG, Arc::new(catalog));
    context.register_udtf("cells", Arc::new(CellsFunction(db.clone())));
    for name in SOURCE_NAMES {
        let factory = Arc::new(TableFactory::new(db.clone()));
        context.state_ref().write().table_factories_mut().insert(name.to_uppercase(), factory);
    }
}

/// Plans each stored definition in a new session, so that it means the same to every reader.
#[derive(Clone, Debug)]
pub(super) struct StoredViews {
    db: Database,
    /// The session's own setting, so that a later `allow_files` holds for stored views too.
    files: Arc<Mutex<FileAccess>>,
    /// The stored views that are being planned, each for the one before it.
    chain: Vec<String>,
}

impl StoredViews {
    pub fn new(db: Database, files: Arc<Mutex<FileAccess>>) -> Self {
        Self { db, files, chain: Vec::new() }
    }

    /// A session of our own, which finds its stored views through this.
    pub fn into_context(self, memory_limit: usize) -> Result<SessionContext> {
        let config = SessionConfig::new()
            .with_create_default_catalog_and_schema(false)
            .with_default_catalog_and_schema(CATALOG, DEFAULT_NAMESPACE)
            .with_information_schema(true);
        let mut config = memory::configure(config);
        // This moves a struct's field in an UPDATE or DELETE to where no table provider is shown it.
        config.options_mut().optimizer.enable_leaf_expression_pushdown = false;
        let builder = SessionStateBuilder::new()
            .with_config(config)
            .with_runtime_env(memory::runtime(memory_limit)?)
            .with_default_features();
        let context = SessionContext::new_with_state(planner::install(builder).build());
        let db = self.db.clone();
        add_sources(&context, &db, Catalog::with_opener(db.clone(), Arc::new(self)));
        types::install(&context);
        Ok(context)
    }

    async fn plan(mut self, name: &str, definition: &Definition) -> Result<Arc<dyn TableProvider>> {
        // What a database holds must not lead a program to files unless that has asked for them.
        let is_on = *self.files.lock() == FileAccess::On;
        let files = if is_on { FileAccess::ByFullPaths } else { FileAccess::Off };
        self.chain.push(name.to_owned());
        let context = self.into_context(DEFAULT_MEMORY_LIMIT)?;
        let state = context.state_ref();
        state.write().config_mut().options_mut().catalog.default_schema =
            definition.default_schema.clone();

        let runner = Runner { context: &context, files, stand_in: Some(STAND_IN) };
        drop(runner.run(&definition.statement).await?);
        let table = context.table_provider(TableReference::bare(STAND_IN)).await?;
        let Some(plan) = table.get_logical_plan() else { return Ok(table.clone()) };
        Ok(Arc::new(ViewTable::new(plan.into_owned(), Some(definition.statement.clone()))))
    }
}

#[async_trait]
impl Opener for StoredViews {
    async fn open(&self, name: &str, definition: &Definition) -> Result<Arc<dyn TableProvider>> {
        if self.chain.iter().any(|outer| outer == name) {
            return plan_err!("view {name} would read itself");
        }
        if self.chain.len() == DEEPEST_STORED_VIEW {
            return plan_err!(
                "stored views are built on each other more than {DEEPEST_STORED_VIEW} deep"
            );
        }
        self.clone().plan(name, definition).await
    }
}
