//! Which tables and families exist, in memory and on disk.

mod family;
mod file;
mod table;
mod write_clock;

use std::collections::BTreeMap;
use std::sync::Arc;

pub(crate) use family::StoredFamily;
pub(crate) use file::CatalogFile;
pub(crate) use table::{Ingestion, StoredTable};
pub(crate) use write_clock::{Logging, WriteClock};

use crate::error::{StoreError, StoreResult};

/// Every table at one instant. A change makes a new catalog, so readers keep the one they have.
#[derive(Clone)]
pub(crate) struct Catalog {
    pub tables: BTreeMap<String, Arc<StoredTable>>,
    /// Each with its attributes.
    pub namespaces: BTreeMap<String, BTreeMap<String, String>>,
}

impl Catalog {
    pub fn table(&self, name: &str) -> StoreResult<&Arc<StoredTable>> {
        let unknown =
            || StoreError::UnknownTable { table: name.to_owned(), known: self.table_names() };
        self.tables.get(name).ok_or_else(unknown)
    }

    /// A table that no ingestion has left half done. Only its gate's holders can rely on that.
    #[inline]
    pub fn settled_table(&self, name: &str) -> StoreResult<&Arc<StoredTable>> {
        let table = self.table(name)?;
        match table.ingestion {
            None => Ok(table),
            Some(_) => Err(StoreError::Unfinished {
                table: name.to_owned(),
                cause: "an earlier call failed".into(),
            }),
        }
    }

    #[inline]
    pub fn writable_table(&self, name: &str) -> StoreResult<&Arc<StoredTable>> {
        self.settled_table(name)?.if_enabled()
    }

    pub fn namespace(&self, name: &str) -> StoreResult<&BTreeMap<String, String>> {
        let known = || self.namespaces.keys().cloned().collect();
        self.namespaces.get(name).ok_or_else(|| StoreError::UnknownNamespace {
            namespace: name.to_owned(),
            known: known(),
        })
    }

    pub fn table_names(&self) -> Vec<String> {
        self.tables.keys().cloned().collect()
    }

    pub fn families(&self) -> impl Iterator<Item = &Arc<StoredFamily>> {
        self.tables.values().flat_map(|table| &table.families)
    }
}
