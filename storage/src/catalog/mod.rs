//! Which tables and families exist, in memory and on disk.

mod claims;
mod family;
mod file;
mod folding_lock;
mod loading;
mod sweep;
mod table;
mod write_clock;

use std::collections::BTreeMap;
use std::sync::Arc;

pub(crate) use claims::{Claim, Claimant};
pub(crate) use family::StoredFamily;
pub(crate) use file::CatalogFile;
pub(crate) use folding_lock::FoldingLock;
pub(crate) use table::StoredTable;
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

    #[inline]
    pub fn writable_table(&self, name: &str) -> StoreResult<&Arc<StoredTable>> {
        self.table(name)?.if_enabled()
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
