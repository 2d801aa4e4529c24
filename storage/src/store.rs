//! What all handles to one open database share.

use std::collections::HashSet;
use std::path::Path;
use std::sync::Arc;
use std::sync::atomic::{AtomicU64, Ordering};

use parking_lot::{Mutex, RwLock};

use crate::catalog::{Catalog, CatalogFile, StoredFamily, StoredTable};
use crate::engine::{Engine, EngineSnapshot};
use crate::error::{StoreError, StoreResult};
use crate::folder::{self, Access, Folder};
use crate::gate::{Gate, Gates};
use crate::locks::RowLocks;
use crate::model::Family;
use crate::model::limits::namespace_of;
use crate::options::Options;

static OPENED: AtomicU64 = AtomicU64::new(0);

pub(crate) struct Store {
    /// Unique within the process.
    pub id: u64,
    pub engine: Arc<Engine>,
    pub gates: Gates,
    pub row_locks: RowLocks,
    catalog: RwLock<Arc<Catalog>>,
    catalog_editor: Mutex<()>,
    next_family_id: AtomicU64,
    /// Whether the catalog is in memory only.
    is_draft: bool,
}

impl Store {
    pub fn open(path: &Path, options: Options) -> StoreResult<Self> {
        options.validate()?;
        let folder =
            Folder::open(path, if options.create { Access::Create } else { Access::Write })?;
        let is_new = !folder.has_catalog()?;
        let file = if is_new {
            CatalogFile::default()
        } else {
            CatalogFile::decode(&folder::read_catalog(path)?)?
        };
        if file.snapshot_time.is_some() {
            return Err(folder::refusal(path, "it is a named snapshot, which can only be read"));
        }
        let engine = Arc::new(Engine::open(folder, options, &file.families())?);
        let store = Self {
            id: OPENED.fetch_add(1, Ordering::Relaxed),
            next_family_id: file.next_family_id.into(),
            catalog: RwLock::new(Arc::new(file.load(&engine)?)),
            catalog_editor: Mutex::new(()),
            gates: Gates::default(),
            row_locks: RowLocks::new(),
            engine,
            is_draft: false,
        };
        if is_new {
            store.edit_catalog(|_| Ok(()))?;
        }
        store.finish_ingestions()?;
        store.engine.folder.clear_scratch()?;
        Ok(store)
    }

    /// A store on the same engine with one table, which no other sees and no crash leaves behind.
    pub fn draft(&self, table: StoredTable) -> Self {
        let tables = [(table.name.clone(), Arc::new(table))].into();
        Self {
            id: OPENED.fetch_add(1, Ordering::Relaxed),
            engine: self.engine.clone(),
            gates: Gates::default(),
            row_locks: RowLocks::new(),
            catalog: RwLock::new(Arc::new(Catalog { tables, namespaces: [].into() })),
            catalog_editor: Mutex::new(()),
            next_family_id: 0.into(),
            is_draft: true,
        }
    }

    pub fn catalog(&self) -> Arc<Catalog> {
        self.catalog.read().clone()
    }

    /// The data and the catalog at one instant.
    pub fn snapshot(&self) -> (Arc<EngineSnapshot>, Arc<Catalog>) {
        let catalog = self.catalog.read();
        (EngineSnapshot::new(&self.engine), catalog.clone())
    }

    pub fn create_family(&self, settings: Family) -> StoreResult<Arc<StoredFamily>> {
        StoredFamily::create(
            &self.engine,
            self.next_family_id.fetch_add(1, Ordering::Relaxed),
            settings,
        )
    }

    /// Keeps a table's writers out, and puts what `make` returns in its place.
    pub fn replace_table(
        &self,
        gate: &Gate,
        make: impl FnOnce(&Catalog) -> StoreResult<Option<StoredTable>>,
    ) -> StoreResult<()> {
        let _alone = gate.alone()?;
        // Held to the end, so that dropped families are deleted after the catalog is unlocked.
        let before = self.catalog();
        let table = make(&before)?;
        self.list_table(&gate.table, table)
    }

    /// Gives a name to a table, or to none. The caller holds that name's gate alone.
    pub fn list_table(&self, name: &str, table: Option<StoredTable>) -> StoreResult<()> {
        self.edit_catalog(|catalog| {
            match table {
                Some(table) => {
                    catalog.namespace(namespace_of(&table.name))?;
                    catalog.tables.insert(table.name.clone(), Arc::new(table))
                }
                None => catalog.tables.remove(name),
            };
            Ok(())
        })
    }

    /// Until the result drops, gives every reader of a table one snapshot, so that no cell expires.
    ///
    /// The caller holds the table's gate alone, and is about to commit what it makes of that
    /// snapshot. Without this, a cell could come back after readers had seen it go.
    pub fn hold_still<'a>(&'a self, table: &'a str) -> HeldStill<'a> {
        // Taken with the catalog locked, so that no reader has had a later time.
        self.set_held_at(table, || Some(EngineSnapshot::new(&self.engine)));
        HeldStill { store: self, table }
    }

    fn set_held_at(&self, table: &str, snapshot: impl FnOnce() -> Option<Arc<EngineSnapshot>>) {
        let _editing = self.catalog_editor.lock();
        let mut catalog = self.catalog.write();
        if let Some(table) = Arc::make_mut(&mut catalog).tables.get_mut(table) {
            Arc::make_mut(table).held_at = snapshot();
        }
    }

    /// Runs `action` while the catalog stands still and no table is half ingested, and returns
    /// that catalog.
    pub fn while_settled(
        &self,
        action: impl FnOnce() -> StoreResult<()>,
    ) -> StoreResult<CatalogFile> {
        loop {
            let editing = self.catalog_editor.lock();
            let catalog = self.catalog();
            let Some(busy) = catalog.tables.values().find(|table| table.ingestion.is_some()) else {
                return action().map(|()| {
                    CatalogFile::of(&catalog, self.next_family_id.load(Ordering::Relaxed))
                });
            };
            drop(editing);
            let gate = self.gates.of(&busy.name);
            let _waited = gate.shared()?;
            if let Err(error @ StoreError::Unfinished { .. }) =
                self.catalog().settled_table(&busy.name)
            {
                return Err(error);
            }
        }
    }

    /// Changes the catalog, on disk and in memory, in one step.
    pub fn edit_catalog(
        &self,
        edit: impl FnOnce(&mut Catalog) -> StoreResult<()>,
    ) -> StoreResult<()> {
        let _editing = self.catalog_editor.lock();
        let old = self.catalog();
        let mut new = Catalog::clone(&old);
        edit(&mut new)?;
        if self.is_draft {
            *self.catalog.write() = Arc::new(new);
            return Ok(());
        }
        let file = CatalogFile::of(&new, self.next_family_id.load(Ordering::Relaxed));
        self.engine.folder.replace_catalog(&file.encode())?;
        new.families().for_each(|family| family.set_listed(true));
        let kept: HashSet<u64> = new.families().map(|family| family.space.id).collect();
        *self.catalog.write() = Arc::new(new);

        // Until this succeeds, power loss may bring the old catalog back, so its families stay.
        self.engine.folder.sync()?;
        let dropped = old.families().filter(|family| !kept.contains(&family.space.id));
        dropped.for_each(|family| family.set_listed(false));
        Ok(())
    }
}

/// See [`Store::hold_still`].
pub(crate) struct HeldStill<'a> {
    store: &'a Store,
    table: &'a str,
}

impl Drop for HeldStill<'_> {
    fn drop(&mut self) {
        self.store.set_held_at(self.table, || None);
    }
}

impl Drop for Store {
    /// The log already holds everything; flushing spares the next open from replaying it.
    fn drop(&mut self) {
        let flushed =
            self.catalog().families().try_for_each(|family| self.engine.flush(&family.space));
        if let Err(error) = flushed.and_then(|()| self.engine.flush_notes()) {
            tracing::warn!(%error, "the next open will replay the log");
        }
    }
}
