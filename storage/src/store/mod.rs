//! A database as its owner has it: the engine, the catalog, and the locks of its writers.
//!
//! A thread takes locks in this order, so that no two wait for each other:
//!
//! 1. a family's folding lock, to fold it;
//! 2. the table's gate, shared to write rows and alone to change what the table is made of;
//! 3. the locks of its rows, or else `catalog_editor`;
//! 4. `catalog`, which is never held while another of these is awaited.
//!
//! The engine's own locks come after all of these.

mod revision;

use std::collections::HashSet;
use std::path::Path;
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, AtomicU64, Ordering};

use parking_lot::{Mutex, RwLock};

pub(crate) use revision::Revision;

use crate::catalog::{Catalog, CatalogFile, StoredFamily, StoredTable};
use crate::engine::{Effort, Engine, EngineSnapshot, Note, Space};
use crate::error::{StoreError, StoreResult, require};
use crate::folder::{self, Access, Folder};
use crate::format::dictionary::Dictionary;
use crate::gate::{Gate, Gates};
use crate::layers::Layers;
use crate::locks::RowLocks;
use crate::model::Family;
use crate::model::limits::namespace_of;
use crate::options::Options;
use crate::owner_note;

pub(crate) struct Store {
    pub engine: Arc<Engine>,
    pub gates: Arc<Gates>,
    pub row_locks: RowLocks,
    /// Readers take the engine's snapshot under this lock, so that the two are of one instant.
    catalog: RwLock<Arc<Catalog>>,
    /// Held to change the catalog or any layers, and to keep them from changing. It is taken after
    /// any gate.
    catalog_editor: Mutex<()>,
    /// Relaxed, since an id need only be unique.
    next_family_id: AtomicU64,
    /// That of the last catalog to be encoded. Opening takes the logged catalog only if its serial
    /// is above the file's.
    catalog_serial: AtomicU64,
    /// Whether a commit with a new catalog has failed, and yet may be in the log. Relaxed, since
    /// it is used only under `catalog_editor`.
    is_catalog_in_doubt: AtomicBool,
    /// Whether the catalog is in memory only.
    is_draft: bool,
}

impl Store {
    pub fn open(path: &Path, options: Options, gates: Arc<Gates>) -> StoreResult<Self> {
        options.validate()?;
        let access = if options.create { Access::Create } else { Access::Own };
        let mut folder = Folder::open(path, access).map_err(owner_note::name_owner)?;
        let is_new = !folder.has_catalog()?;
        let file = if is_new {
            CatalogFile::default()
        } else {
            CatalogFile::decode(&folder::read_catalog(path)?)?
        };
        if file.snapshot_time.is_some() {
            return Err(folder::refusal(path, "it is a named snapshot, which can only be read"));
        }
        owner_note::announce(&mut folder);
        let engine = Arc::new(Engine::open(folder, options, &file.families())?);
        let was_ingesting = finish_ingestions(&engine, &file)?;
        let logged = file.newer_in_log(&engine)?;
        let was_committing = logged.is_some();
        let file = logged.unwrap_or(file);
        let store = Self {
            next_family_id: first_unused_family_id(&engine, &file)?.into(),
            catalog_serial: file.serial.into(),
            catalog: RwLock::new(Arc::new(file.load(&engine)?)),
            catalog_editor: Mutex::new(()),
            is_catalog_in_doubt: false.into(),
            gates,
            row_locks: RowLocks::new(),
            engine,
            is_draft: false,
        };
        if is_new || was_ingesting {
            store.edit_catalog(|_| Ok(()))?;
        }
        if was_committing {
            store.engine.note_new_lists();
            store.file_logged_catalog()?;
        }
        // Before any writer or fold starts, since what they are building is unlisted too.
        store.catalog().sweep(&store.engine)?;
        store.engine.tidy(Effort::Usual);
        store.engine.folder.clear_scratch()?;
        Ok(store)
    }

    /// A store on the same engine with one table, which no other sees and no crash leaves behind.
    pub fn draft(&self, table: StoredTable) -> Self {
        let tables = [(table.name.clone(), Arc::new(table))].into();
        Self {
            engine: self.engine.clone(),
            gates: Arc::default(),
            row_locks: RowLocks::new(),
            catalog: RwLock::new(Arc::new(Catalog { tables, namespaces: [].into() })),
            catalog_editor: Mutex::new(()),
            is_catalog_in_doubt: false.into(),
            next_family_id: 0.into(),
            catalog_serial: 0.into(),
            is_draft: true,
        }
    }

    pub fn catalog(&self) -> Arc<Catalog> {
        self.catalog.read().clone()
    }

    /// The data and the catalog at one instant.
    pub fn snapshot(&self) -> (Arc<EngineSnapshot>, Arc<Catalog>) {
        // Held across both, or a commit in between would pair old lists with newer data.
        let catalog = self.catalog.read();
        (EngineSnapshot::new(&self.engine), catalog.clone())
    }

    /// An empty family, which vanishes unless a catalog comes to list it.
    pub fn create_family(&self, settings: Family) -> StoreResult<Arc<StoredFamily>> {
        let layers = Layers::empty(&self.engine, settings.versions());
        self.create_family_with(settings, Dictionary::default(), layers)
    }

    pub fn create_family_with(
        &self,
        settings: Family,
        dictionary: Dictionary,
        layers: Layers,
    ) -> StoreResult<Arc<StoredFamily>> {
        require!(!self.is_draft, "a table cannot gain a family while it is being created");
        let id = self.next_family_id.fetch_add(1, Ordering::Relaxed);
        StoredFamily::create(&self.engine, id, settings, dictionary, layers)
    }

    /// Keeps a table's writers out, and puts what `make` returns in its place.
    pub fn replace_table(
        &self,
        gate: &Gate,
        make: impl FnOnce(&Catalog) -> StoreResult<Option<StoredTable>>,
    ) -> StoreResult<()> {
        let alone = gate.alone()?;
        let table = make(&self.catalog())?;
        self.list_table(&gate.table, table)?;
        // Writers need not wait while files are deleted.
        drop(alone);
        self.engine.tidy(Effort::SegmentsOnly);
        Ok(())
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
        let _editing = self.catalog_editor.lock();
        // Taken with the catalog locked, so that no reader has had a later time.
        self.set_held_at(table, || Some(EngineSnapshot::new(&self.engine)));
        HeldStill { store: self, table }
    }

    /// The caller holds `catalog_editor`.
    fn set_held_at(&self, table: &str, snapshot: impl FnOnce() -> Option<Arc<EngineSnapshot>>) {
        let mut catalog = self.catalog.write();
        if let Some(table) = Arc::make_mut(&mut catalog).tables.get_mut(table) {
            Arc::make_mut(table).held_at = snapshot();
        }
    }

    /// Copies the engine to a new folder, and returns the catalog that goes with the copy.
    pub fn checkpoint(&self, path: &Path) -> StoreResult<Arc<Catalog>> {
        // The engine lists its files first and copies its log later. A commit in between would list
        // segments that the copy lacks.
        let _editing = self.catalog_editor.lock();
        self.engine.checkpoint(path)?;
        Ok(self.catalog())
    }

    /// Lets a checkpoint under way finish, so that the caller does not wait for it with a gate held.
    pub fn wait_for_checkpoint(&self) {
        drop(self.catalog_editor.lock());
    }

    pub fn catalog_file(&self, catalog: &Catalog) -> CatalogFile {
        let serial = self.catalog_serial.fetch_add(1, Ordering::Relaxed) + 1;
        CatalogFile::of(catalog, self.next_family_id.load(Ordering::Relaxed), serial)
    }

    /// Changes the catalog, on disk and in memory, in one step.
    pub fn edit_catalog(
        &self,
        edit: impl FnOnce(&mut Catalog) -> StoreResult<()>,
    ) -> StoreResult<()> {
        // Held from reading the old catalog to listing the new, or one edit would undo another.
        let _editing = self.catalog_editor.lock();
        let old = self.catalog();
        let mut new = Catalog::clone(&old);
        edit(&mut new)?;
        if self.is_draft {
            *self.catalog.write() = Arc::new(new);
            return Ok(());
        }
        // Opening would find that commit's rows, and prefer this catalog to theirs. The engine takes
        // no write until it has put the failed one behind it.
        if self.is_catalog_in_doubt.load(Ordering::Relaxed) {
            self.engine.remove_note(Note::Catalog)?;
            self.is_catalog_in_doubt.store(false, Ordering::Relaxed);
        }
        // The catalog is synced, so the notes and records of its new families must be.
        if new.families().any(|family| !family.is_listed()) {
            self.engine.sync_log()?;
        }
        // And so must a commit that changed the catalog, and then failed to write its file.
        self.engine.sync_lists()?;
        self.engine.folder.replace_catalog(&self.catalog_file(&new).encode())?;
        new.families().for_each(|family| family.set_listed(true));
        let kept: HashSet<u64> = new.families().map(|family| family.id).collect();
        *self.catalog.write() = Arc::new(new);

        // Until this succeeds, power loss may bring the old catalog back, so its families stay.
        self.engine.folder.sync()?;
        let dropped = old.families().filter(|family| !kept.contains(&family.id));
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
        // Or an edit under way would put back its copy, in which the table is still held.
        let _editing = self.store.catalog_editor.lock();
        self.store.set_held_at(self.table, || None);
    }
}

/// A crash can leave a family that no catalog came to list. If a new one had its id, freeing the
/// old one would take the new one's list.
fn first_unused_family_id(engine: &Engine, catalog: &CatalogFile) -> StoreResult<u64> {
    let stored = engine.noted_families()?.into_iter().chain(engine.family_spaces()?);
    Ok(stored.map(|id| id + 1).fold(catalog.next_family_id, u64::max))
}

/// Completes a commit that format 1 left half done, and returns whether there was one.
///
/// A family's files go once all of them are in. Until then, applying them again changes nothing.
fn finish_ingestions(engine: &Engine, catalog: &CatalogFile) -> StoreResult<bool> {
    for (&family, files) in catalog.unfinished_ingestions() {
        let paths = Vec::from_iter(files.iter().map(|file| engine.folder.path().join(file)));
        let exist = paths.iter().map(|path| path.try_exists().map_err(StoreError::io(path)));
        let exist = exist.collect::<StoreResult<Vec<_>>>()?;
        if !exist.contains(&false) {
            engine.ingest(&Space::of_family(family), paths)?;
        }
    }
    Ok(catalog.unfinished_ingestions().next().is_some())
}
