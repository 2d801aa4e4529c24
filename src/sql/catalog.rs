use std::any::Any;
use std::collections::HashMap;
use std::fmt::Debug;
use std::sync::{Arc, Mutex, PoisonError};

use async_trait::async_trait;
use datafusion::catalog::{
    CatalogProvider, MemorySchemaProvider, SchemaProvider, Session, TableProvider,
};
use datafusion::common::{TableReference, exec_err, plan_datafusion_err, plan_err};
use datafusion::error::Result;
use datafusion::execution::SessionState;
use datafusion::logical_expr::TableType;
use harrowdb_storage::Database;

use super::external;
use super::jobs::blocking;
use super::stored::{self, Definition};
use super::table::SqlTable;
use crate::mapping::Mapping;
use crate::mapping::guard::Guard;
use crate::mapping::options::{DEFAULT_NAMESPACE, split_namespace};

pub(super) const CATALOG: &str = "harrowdb";

/// A database as a DataFusion catalog: a schema for each namespace, and each table under
/// [its mapping](Mapping::of).
///
/// It also has the stored views and external tables. Those that are registered in it last as long as
/// it does.
///
/// ```
/// # #[tokio::main] async fn main() -> Result<(), Box<dyn std::error::Error>> {
/// # use harrowdb::prelude::*;
/// # let folder = tempfile::tempdir()?;
/// # let db = Database::open(&folder)?;
/// # let table = db.create_table("people", ["info"])?;
/// # table.put(Put::new("ada").set("info", "city", "London"))?;
/// use std::sync::Arc;
///
/// use harrowdb::sql::Catalog;
/// use harrowdb::sql::datafusion::prelude::SessionContext;
///
/// let context = SessionContext::new();
/// context.register_catalog("store", Arc::new(Catalog::new(db)));
/// assert_eq!(context.sql("SELECT city FROM store.default.people").await?.count().await?, 1);
/// # Ok(()) }
/// ```
#[derive(Debug)]
pub struct Catalog {
    db: Database,
    opener: Arc<dyn Opener>,
    /// Each is made once, since it holds what the session has registered in it.
    namespaces: Mutex<HashMap<String, Arc<Namespace>>>,
}

/// Makes a table of a stored definition.
#[async_trait]
pub(super) trait Opener: Debug + Send + Sync {
    async fn open(&self, name: &str, definition: &Definition) -> Result<Arc<dyn TableProvider>>;
}

impl Catalog {
    pub(super) fn with_opener(db: Database, opener: Arc<dyn Opener>) -> Self {
        Self { db, opener, namespaces: Mutex::default() }
    }
}

impl CatalogProvider for Catalog {
    fn schema_names(&self) -> Vec<String> {
        self.db.namespace_names()
    }

    fn schema(&self, name: &str) -> Option<Arc<dyn SchemaProvider>> {
        let name = resolve(name, self.db.namespace_names())?;
        let mut namespaces = self.namespaces.lock().unwrap_or_else(PoisonError::into_inner);
        let namespace = Namespace {
            db: self.db.clone(),
            name: name.clone(),
            opener: self.opener.clone(),
            registered: MemorySchemaProvider::new(),
        };
        Some(namespaces.entry(name).or_insert(Arc::new(namespace)).clone())
    }
}

/// SQL lowers the case of a name without quotes, so one that differs only in case will do.
fn resolve(name: &str, known: Vec<String>) -> Option<String> {
    if known.iter().any(|known| known == name) {
        return Some(name.to_owned());
    }
    let mut alike = known.into_iter().filter(|known| known.to_lowercase() == name);
    alike.next().filter(|_| alike.next().is_none())
}

fn stored_names(db: &Database, namespace: &str) -> Vec<String> {
    let own = |name: &String| {
        let (found, name) = split_namespace(name);
        (found == namespace).then(|| name.to_owned())
    };
    db.table_names().iter().filter_map(own).collect()
}

/// The namespace of a table that a string names without one, as in `cells('orders')`.
pub(super) fn current_namespace(session: &dyn Session, db: &Database) -> String {
    let defaults = &session.config_options().catalog;
    let catalog = session.catalog_list().catalog(&defaults.default_catalog);
    let catalog = catalog.as_deref().and_then(|catalog| catalog.downcast_ref::<Catalog>());
    // The default schema of another catalog says nothing about this database.
    if catalog.is_none_or(|catalog| catalog.db.id() != db.id()) {
        return DEFAULT_NAMESPACE.to_owned();
    }
    let schema = &defaults.default_schema;
    resolve(schema, db.namespace_names()).unwrap_or_else(|| schema.clone())
}

/// A name is looked for among what a session has registered, then the stored definitions, and last
/// the stored tables.
#[derive(Debug)]
pub(super) struct Namespace {
    db: Database,
    name: String,
    opener: Arc<dyn Opener>,
    registered: MemorySchemaProvider,
}

impl Namespace {
    /// Where a query would look for a table. `None` if that is a schema of another kind.
    pub fn of(state: &SessionState, table: &TableReference) -> Result<Option<Arc<Self>>> {
        let schema: Arc<dyn Any + Send + Sync> = state.schema_for_ref(table.clone())?;
        Ok(schema.downcast().ok())
    }

    /// The same, for a statement that can only work in a namespace.
    pub fn required(state: &SessionState, table: &TableReference) -> Result<Arc<Self>> {
        let defaults = &state.config_options().catalog;
        let place = table.clone().resolve(&defaults.default_catalog, &defaults.default_schema);
        match Self::of(state, table) {
            Ok(Some(namespace)) => Ok(namespace),
            Err(_) if &*place.catalog == CATALOG => {
                plan_err!("unknown namespace {:?}", place.schema)
            }
            _ => plan_err!("{place} is not in a namespace of the catalog {CATALOG}"),
        }
    }

    pub fn database(&self) -> &Database {
        &self.db
    }

    /// The store's name for a table in this namespace.
    pub fn qualify(&self, table: &str) -> String {
        format!("{}:{table}", self.name)
    }

    /// The stored table that a name means. A SQL view or an external table of that name hides it.
    pub fn stored_table(&self, name: &str) -> Option<String> {
        if self.registered.table_exist(name) || self.has_definition(name) {
            return None;
        }
        let table = resolve(name, stored_names(&self.db, &self.name))?;
        Some(self.qualify(&table))
    }

    /// The stored definition that a name means.
    pub fn definition(&self, name: &str) -> Result<Option<Definition>> {
        if self.registered.table_exist(name) {
            return Ok(None);
        }
        stored::load(&self.db, &self.name, name)
    }

    /// Stores or removes a definition. It takes the place of anything that the session has registered.
    pub fn set_definition(&self, name: &str, definition: Option<&Definition>) -> Result<()> {
        stored::save(&self.db, &self.name, name, definition)?;
        self.registered.deregister_table(name).map(drop)
    }

    pub async fn open(
        &self,
        name: &str,
        definition: &Definition,
    ) -> Result<Arc<dyn TableProvider>> {
        self.opener.open(&format!("{}.{name}", self.name), definition).await
    }

    fn has_definition(&self, name: &str) -> bool {
        stored::names(&self.db, &self.name).iter().any(|known| known == name)
    }
}

#[async_trait]
impl SchemaProvider for Namespace {
    fn table_names(&self) -> Vec<String> {
        let mut names = stored_names(&self.db, &self.name);
        names.extend(stored::names(&self.db, &self.name));
        names.sort();
        names.dedup();
        names.retain(|name| !self.registered.table_exist(name));
        names.extend(self.registered.table_names());
        names
    }

    fn table_exist(&self, name: &str) -> bool {
        self.registered.table_exist(name)
            || self.has_definition(name)
            || self.stored_table(name).is_some()
    }

    async fn table(&self, name: &str) -> Result<Option<Arc<dyn TableProvider>>> {
        if let Some(definition) = self.definition(name)? {
            return self.open(name, &definition).await.map(Some).map_err(|error| {
                let cause = error.find_root().message();
                plan_datafusion_err!("the stored definition of {name} cannot be used: {cause}")
            });
        }
        let Some(stored) = self.stored_table(name) else {
            return self.registered.table(name).await;
        };
        let table = self.db.table(&stored).map_err(external)?;
        let view = table.view().map_err(external)?;
        let guard = Guard::of_own_mapping(&view.schema());
        let mapping = blocking(move || Mapping::of(&view).map_err(external)).await?;
        Ok(Some(Arc::new(SqlTable::new(table, mapping).with_guard(guard))))
    }

    /// Without the mapping, which may take a scan to find.
    async fn table_type(&self, name: &str) -> Result<Option<TableType>> {
        if let Some(definition) = self.definition(name)? {
            return Ok(Some(definition.kind.table_type()));
        }
        let registered = self.registered.table_type(name).await?;
        Ok(registered.or_else(|| self.table_exist(name).then_some(TableType::Base)))
    }

    fn register_table(
        &self,
        name: String,
        table: Arc<dyn TableProvider>,
    ) -> Result<Option<Arc<dyn TableProvider>>> {
        if self.table_exist(&name) {
            return exec_err!("table {name:?} already exists");
        }
        // DataFusion's own CREATE TABLE would keep it in memory, and lose it.
        if table.constraints().is_some_and(|constraints| !constraints.is_empty()) {
            return exec_err!("to store table {name:?}, create it through harrowdb::sql::Session");
        }
        self.registered.register_table(name, table)
    }

    fn deregister_table(&self, name: &str) -> Result<Option<Arc<dyn TableProvider>>> {
        match self.registered.deregister_table(name)? {
            None if self.table_exist(name) => exec_err!("table {name:?} is stored, and stays"),
            removed => Ok(removed),
        }
    }
}
