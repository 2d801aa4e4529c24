use std::fmt;
use std::sync::Arc;

use datafusion::error::Result;
use datafusion::logical_expr::{DdlStatement, LogicalPlan, LogicalPlanBuilder};
use datafusion::prelude::{DataFrame, SessionConfig, SessionContext};
use datafusion::sql::planner::IdentNormalizer;
use harrowdb_storage::Database;

use super::catalog::{CATALOG, Catalog};
use super::cells::CellsFunction;
use super::factory::TableFactory;
use super::types::ListTypes;
use super::{definition, memory, refusals, set_targets, types};
use crate::mapping::options::DEFAULT_NAMESPACE;

const DEFAULT_MEMORY_LIMIT: usize = 1 << 30;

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
    context.register_catalog(CATALOG, Arc::new(Catalog::new(db.clone())));
    context.register_udtf("cells", Arc::new(CellsFunction(db.clone())));
    for format in ["HARROWDB", "HBASE"] {
        let factory = Arc::new(TableFactory::new(db.clone()));
        context.state_ref().write().table_factories_mut().insert(format.to_owned(), factory);
    }
}

/// Runs SQL on a database, under a Tokio runtime.
///
/// ```
/// # #[tokio::main] async fn main() -> Result<(), Box<dyn std::error::Error>> {
/// # let folder = tempfile::tempdir()?;
/// let session = harrowdb::sql::Session::new(harrowdb::Database::open(&folder)?)?;
/// session.sql("CREATE TABLE people (name TEXT PRIMARY KEY, born INT)").await?;
/// session.sql("INSERT INTO people VALUES ('ada', 1815), ('alan', 1912)").await?.collect().await?;
/// assert_eq!(session.sql("SELECT * FROM people WHERE born < 1900").await?.count().await?, 1);
/// # Ok(()) }
/// ```
#[derive(Clone)]
pub struct Session {
    db: Database,
    context: SessionContext,
}

impl Session {
    /// A session with a memory limit of 1 GiB.
    ///
    /// # Errors
    ///
    /// If DataFusion cannot set itself up.
    pub fn new(db: Database) -> Result<Self> {
        Self::with_memory_limit(db, DEFAULT_MEMORY_LIMIT)
    }

    /// A session whose sorts and groups spill to temporary files to stay within this many bytes.
    ///
    /// # Errors
    ///
    /// If DataFusion cannot set itself up.
    pub fn with_memory_limit(db: Database, bytes: usize) -> Result<Self> {
        let config = SessionConfig::new()
            .with_create_default_catalog_and_schema(false)
            .with_default_catalog_and_schema(CATALOG, DEFAULT_NAMESPACE)
            .with_information_schema(true);
        let mut config = memory::configure(config);
        // This moves a struct's field in an UPDATE or DELETE to where no table provider is shown it.
        config.options_mut().optimizer.enable_leaf_expression_pushdown = false;
        let context = SessionContext::new_with_config_rt(config, memory::runtime(bytes)?);
        // And this does so with a repeated term.
        context.remove_optimizer_rule("common_sub_expression_eliminate");
        register(&context, &db);
        types::install(&context);
        Ok(Self { db, context })
    }

    /// The DataFusion session, for data frames and for registering functions and other sources.
    pub fn context(&self) -> &SessionContext {
        &self.context
    }

    /// Plans one statement. CREATE and DROP take effect at once; any other statement runs when
    /// its data frame is executed.
    ///
    /// # Errors
    ///
    /// If the statement is wrong or refused, or a CREATE or DROP fails. Nothing has then changed.
    pub async fn sql(&self, statement: &str) -> Result<DataFrame> {
        refusals::check_size(statement)?;
        let state = self.context.state();
        let dialect = &state.config_options().sql_parser.dialect;
        let text = statement;
        let mut statement = state.sql_to_statement(text, dialect)?;
        refusals::check_depth(&statement)?;
        refusals::check_clauses(&statement)?;
        let lowers_names = state.config_options().sql_parser.enable_ident_normalization;
        let normalizer = IdentNormalizer::new(lowers_names);
        let key = definition::take_key(&mut statement, &normalizer);
        let statement = set_targets::normalized(&statement, &normalizer)?.unwrap_or(statement);
        let plan = match types::plan(&state, statement, ListTypes::Own).await {
            Ok(plan) => plan,
            // A statement may count on DataFusion's own reading: `SET Name = ...` where there is no
            // column `name`, or a day added to the text in a list that is bound for a date.
            Err(error) => {
                // Parsed again, since copying a deep statement could overflow the stack.
                let mut again = state.sql_to_statement(text, dialect)?;
                definition::take_key(&mut again, &normalizer);
                types::plan(&state, again, ListTypes::OfWrittenColumns).await.or(Err(error))?
            }
        };
        refusals::check_changes(&plan)?;
        let is_done = match &plan {
            LogicalPlan::Ddl(DdlStatement::CreateMemoryTable(command)) => {
                definition::create_table(&state, command, key).await?;
                true
            }
            LogicalPlan::Ddl(DdlStatement::DropTable(command)) => {
                definition::drop_table(&state, command).await?
            }
            _ => false,
        };
        let plan = if is_done { LogicalPlanBuilder::empty(false).build()? } else { plan };
        let sets_limit = memory::is_set_by(&plan);
        let frame = self.context.execute_logical_plan(plan).await?;
        if sets_limit {
            memory::adopt_limit(&self.context)?;
        }
        Ok(frame)
    }
}

impl fmt::Debug for Session {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Session").field("db", &self.db).finish_non_exhaustive()
    }
}
