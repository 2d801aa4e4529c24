use std::collections::HashMap;
use std::sync::{Arc, Mutex, PoisonError};

use async_trait::async_trait;
use datafusion::catalog::{CatalogProvider, MemorySchemaProvider, SchemaProvider, TableProvider};
use datafusion::common::exec_err;
use datafusion::error::Result;
use datafusion::logical_expr::TableType;
use harrowdb_storage::Database;

use super::external;
use super::jobs::blocking;
use super::table::SqlTable;
use crate::mapping::Mapping;

pub(super) const CATALOG: &str = "harrowdb";
pub(super) const DEFAULT_NAMESPACE: &str = "default";

/// A database as a DataFusion catalog: a schema for each namespace, and each table under
/// [its mapping](Mapping::of).
///
/// Views and other tables that are registered in it last as long as it does, and are not stored.
#[derive(Debug)]
pub struct Catalog {
    db: Database,
    namespaces: Mutex<HashMap<String, Arc<Namespace>>>,
}

impl Catalog {
    /// A catalog that follows the database as tables come and go.
    pub fn new(db: Database) -> Self {
        Self { db, namespaces: Mutex::default() }
    }
}

impl CatalogProvider for Catalog {
    fn schema_names(&self) -> Vec<String> {
        self.db.namespace_names()
    }

    fn schema(&self, name: &str) -> Option<Arc<dyn SchemaProvider>> {
        let name = stored_namespace(&self.db, name)?;
        let mut namespaces = self.namespaces.lock().unwrap_or_else(PoisonError::into_inner);
        let registered = MemorySchemaProvider::new();
        let namespace = Namespace { db: self.db.clone(), name: name.clone(), registered };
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
        let (found, name) = name.split_once(':').unwrap_or((DEFAULT_NAMESPACE, name));
        (found == namespace).then(|| name.to_owned())
    };
    db.table_names().iter().filter_map(own).collect()
}

/// The store's name for a namespace that SQL names.
pub(super) fn stored_namespace(db: &Database, name: &str) -> Option<String> {
    resolve(name, db.namespace_names())
}

/// The store's name for a table that SQL names.
pub(super) fn stored_table(db: &Database, namespace: &str, name: &str) -> Option<String> {
    let namespace = stored_namespace(db, namespace)?;
    resolve(name, stored_names(db, &namespace)).map(|name| format!("{namespace}:{name}"))
}

#[derive(Debug)]
struct Namespace {
    db: Database,
    name: String,
    registered: MemorySchemaProvider,
}

#[async_trait]
impl SchemaProvider for Namespace {
    fn table_names(&self) -> Vec<String> {
        [stored_names(&self.db, &self.name), self.registered.table_names()].concat()
    }

    fn table_exist(&self, name: &str) -> bool {
        self.registered.table_exist(name) || stored_table(&self.db, &self.name, name).is_some()
    }

    async fn table(&self, name: &str) -> Result<Option<Arc<dyn TableProvider>>> {
        let stored = stored_table(&self.db, &self.name, name);
        let Some(stored) = stored.filter(|_| !self.registered.table_exist(name)) else {
            return self.registered.table(name).await;
        };
        let table = self.db.table(&stored).map_err(external)?;
        let view = table.view().map_err(external)?;
        let mapping = blocking(move || Mapping::of(&view).map_err(external)).await?;
        Ok(Some(Arc::new(SqlTable::new(table, mapping))))
    }

    /// Without the mapping, which may take a scan to find.
    async fn table_type(&self, name: &str) -> Result<Option<TableType>> {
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
