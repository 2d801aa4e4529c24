//! A named snapshot is a small database of one table in `snapshots/<name>`, whose data files are
//! hard links. It appears and disappears by one rename.

use std::fs;
use std::path::{Path, PathBuf};
use std::sync::Arc;

use super::copy::copy_family;
use crate::catalog::{Catalog, CatalogFile, StoredTable, WriteClock};
use crate::copying::{self, Unlinkable};
use crate::database::Database;
use crate::engine::{Cache, Effort, Engine, EngineSnapshot, OpenFiles};
use crate::error::{StoreError, StoreResult};
use crate::folder::{self, Access, FORMAT_VERSION, Folder};
use crate::injection;
use crate::model::limits::{check_name, short_table_name};
use crate::opened::Role;
use crate::options::Options;
use crate::snapshot::TableView;
use crate::table::Table;

/// A named snapshot, as [`Database::snapshots`] lists it.
///
/// ```
/// # use harrowdb_storage::Database;
/// # let folder = tempfile::tempdir()?;
/// # let db = Database::open(&folder)?;
/// # let people = db.create_table("people", ["info"])?;
/// db.create_snapshot("people", "monday")?;
/// for info in db.snapshots()? {
///     println!("{} has {} as of {}", info.name, info.table, info.created_at);
/// }
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct SnapshotInfo {
    /// Its name.
    pub name: String,
    /// The table that it was taken of.
    pub table: String,
    /// When it was taken, in epoch milliseconds.
    pub created_at: i64,
}

/// Named snapshots: a table's schema and data at one instant, kept on disk until deleted.
/// Each method fails if the named snapshot or the table is unknown.
impl Database {
    /// Takes a named snapshot while writers go on. It shares the table's files, so it takes space
    /// only as the table changes.
    ///
    /// ```
    /// # use harrowdb_storage::{Database, Put};
    /// # let folder = tempfile::tempdir()?;
    /// let db = Database::open(&folder)?;
    /// db.create_table("people", ["info"])?.put(Put::new("ada").set("info", "city", "London"))?;
    /// db.create_snapshot("people", "monday")?;
    /// db.truncate_table("people")?;
    /// // Any process can do this, while the database is open here.
    /// assert!(Database::open_snapshot(&folder, "monday")?.get("ada")?.is_some());
    /// # Ok::<(), Box<dyn std::error::Error>>(())
    /// ```
    ///
    /// # Errors
    ///
    /// If the name is invalid or taken.
    pub fn create_snapshot(&self, table: &str, name: &str) -> StoreResult<()> {
        let store = self.store()?;
        self.add_named_snapshot(table, name, |draft| {
            let catalog = store.checkpoint(&draft.join(folder::ENGINE))?;
            Ok((catalog, FORMAT_VERSION))
        })
    }

    /// Like `create_snapshot`, but a reader may call it too, and keeps its own instant.
    #[doc(hidden)]
    pub fn keep_snapshot(&self, table: &str, name: &str) -> StoreResult<()> {
        let Role::Reader(view) = self.opened.role() else {
            return self.create_snapshot(table, name);
        };
        self.add_named_snapshot(table, name, |draft| {
            let from = view.folder().join(folder::ENGINE);
            let linked = copying::link_engine(&from, &draft.join(folder::ENGINE), Unlinkable::Copy);
            view.expect_files()?;
            linked.map(|()| (view.catalog.clone(), view.engine.folder.version()))
        })
    }

    /// `fill` puts an engine in a folder, and returns its catalog and its format.
    fn add_named_snapshot(
        &self,
        table: &str,
        name: &str,
        fill: impl FnOnce(&Path) -> StoreResult<(Arc<Catalog>, u32)>,
    ) -> StoreResult<()> {
        check_name("snapshot name", name)?;
        let path = folder::named_snapshots_in(self.path()).join(name);
        let is_free = || {
            if path.exists() {
                Err(StoreError::SnapshotExists { snapshot: name.to_owned() })
            } else {
                Ok(())
            }
        };
        is_free()?;
        let table = short_table_name(table);
        self.opened.catalog().table(table)?;

        let scratch = self.opened.scratch()?;
        let draft = scratch.path();
        let (catalog, version) = fill(draft)?;
        let file = CatalogFile::of_named_snapshot(catalog.table(table)?, self.opened.now());
        folder::complete(draft, &file.encode(), version)?;
        // That would upgrade it, and the release that wrote the database could not read it.
        if version == FORMAT_VERSION {
            shed_other_tables(draft, file, self.opened.options.clone())?;
        }
        folder::move_into_place(draft, &path).or_else(|error| is_free().and(Err(error)))
    }

    /// All named snapshots, by name.
    ///
    /// ```
    /// # use harrowdb_storage::Database;
    /// # let folder = tempfile::tempdir()?;
    /// # let db = Database::open(&folder)?;
    /// # let people = db.create_table("people", ["info"])?;
    /// db.create_snapshot("people", "monday")?;
    /// assert_eq!(db.snapshots()?[0].name, "monday");
    /// # Ok::<(), Box<dyn std::error::Error>>(())
    /// ```
    ///
    /// # Errors
    ///
    /// If the catalog of one cannot be read.
    pub fn snapshots(&self) -> StoreResult<Vec<SnapshotInfo>> {
        let mut snapshots = Vec::new();
        for name in self.named_snapshot_names()? {
            let path = folder::named_snapshots_in(self.path()).join(&name);
            match folder::read_catalog(&path) {
                Err(_) if !path.exists() => {}
                bytes => {
                    let (table, created_at) = CatalogFile::decode(&bytes?)?.named_snapshot()?;
                    snapshots.push(SnapshotInfo { name, table, created_at });
                }
            }
        }
        Ok(snapshots)
    }

    /// Reads a named snapshot of the database in `path`, which may be open in another process.
    /// Any number of processes can do so at once. TTLs go on expiring cells in it.
    ///
    /// ```
    /// # use harrowdb_storage::{Database, Put};
    /// # let folder = tempfile::tempdir()?;
    /// # let db = Database::open(&folder)?;
    /// # let people = db.create_table("people", ["info"])?;
    /// # people.put(Put::new("ada").set("info", "born", "1815").set("info", "city", "London"))?;
    /// db.create_snapshot("people", "monday")?;
    /// let monday = Database::open_snapshot(db.path(), "monday")?;
    /// assert!(monday.get("ada")?.is_some());
    /// # Ok::<(), Box<dyn std::error::Error>>(())
    /// ```
    ///
    /// # Errors
    ///
    /// If `path` holds no database, or the named snapshot is unknown, damaged or being deleted.
    pub fn open_snapshot(path: impl AsRef<Path>, name: &str) -> StoreResult<TableView> {
        Self::open_snapshot_with(path, name, Options::new())
    }

    /// Like [`open_snapshot`](Self::open_snapshot), with options.
    ///
    /// # Errors
    ///
    /// As for [`open_snapshot`](Self::open_snapshot), or if an option is outside its limits.
    pub fn open_snapshot_with(
        path: impl AsRef<Path>,
        name: &str,
        options: Options,
    ) -> StoreResult<TableView> {
        options.validate()?;
        let folder = Folder::open(&locate(path.as_ref(), name)?, Access::Read)?;
        let file = CatalogFile::decode(&folder::read_catalog(folder.path())?)?;
        let (table, _) = file.named_snapshot()?;
        let cache = Cache::new(options.cache_size);
        let files = OpenFiles::AsNeeded;
        let engine = Engine::open_read_only(folder, options, cache, files, &file.families())?;
        let engine = Arc::new(engine);
        let table = file.load(&engine)?.table(&table)?.clone();
        Ok(TableView { engine: EngineSnapshot::new(&engine), table })
    }

    /// Creates a table with a copy of a named snapshot's schema and data.
    ///
    /// ```
    /// # use harrowdb_storage::{Database, Put};
    /// # let folder = tempfile::tempdir()?;
    /// # let db = Database::open(&folder)?;
    /// # let people = db.create_table("people", ["info"])?;
    /// # people.put(Put::new("ada").set("info", "born", "1815").set("info", "city", "London"))?;
    /// db.create_snapshot("people", "monday")?;
    /// let copy = db.clone_snapshot("monday", "people_on_monday")?;
    /// assert!(copy.get("ada")?.is_some());
    /// # Ok::<(), Box<dyn std::error::Error>>(())
    /// ```
    ///
    /// # Errors
    ///
    /// If the table exists.
    pub fn clone_snapshot(&self, name: &str, new_table: &str) -> StoreResult<Table> {
        let named = self.read_named_snapshot(name)?;
        self.add_table(new_table, |new_table| self.copy_table(&named, new_table))
    }

    /// Gives a table the schema and data of a named snapshot, and recreates it if it was dropped.
    ///
    /// ```
    /// # use harrowdb_storage::{Database, Delete, Put};
    /// # let folder = tempfile::tempdir()?;
    /// # let db = Database::open(&folder)?;
    /// # let people = db.create_table("people", ["info"])?;
    /// # people.put(Put::new("ada").set("info", "born", "1815").set("info", "city", "London"))?;
    /// db.create_snapshot("people", "monday")?;
    /// people.delete(Delete::whole_row("ada"))?;
    /// db.restore_snapshot("monday")?;
    /// assert!(people.get("ada")?.is_some());
    /// # Ok::<(), Box<dyn std::error::Error>>(())
    /// ```
    ///
    /// # Errors
    ///
    /// If the named snapshot is unknown or damaged, or its table's namespace has been dropped.
    pub fn restore_snapshot(&self, name: &str) -> StoreResult<()> {
        let named = self.read_named_snapshot(name)?;
        let copy = self.copy_table(&named, named.name())?;
        self.store()?.replace_table(&self.handle(named.name()).gate, |catalog| {
            let is_enabled = catalog.tables.get(named.name()).is_none_or(|old| old.is_enabled);
            Ok(Some(StoredTable { is_enabled, ..copy }))
        })
    }

    /// Deletes a named snapshot.
    ///
    /// ```
    /// # use harrowdb_storage::Database;
    /// # let folder = tempfile::tempdir()?;
    /// # let db = Database::open(&folder)?;
    /// # let people = db.create_table("people", ["info"])?;
    /// db.create_snapshot("people", "monday")?;
    /// db.delete_snapshot("monday")?;
    /// assert_eq!(db.snapshots()?, []);
    /// # Ok::<(), Box<dyn std::error::Error>>(())
    /// ```
    ///
    /// # Errors
    ///
    /// [`StoreError::SnapshotInUse`] while any process has it open.
    pub fn delete_snapshot(&self, name: &str) -> StoreResult<()> {
        self.store()?;
        self.release_snapshot(name)
    }

    /// Like `delete_snapshot`, but a reader may call it too.
    #[doc(hidden)]
    pub fn release_snapshot(&self, name: &str) -> StoreResult<()> {
        let path = locate(self.path(), name)?;
        // One that is too damaged to open has no readers, and must be deletable.
        let lock = Folder::open(&path, Access::Write);
        if let Err(StoreError::Locked { .. }) = lock {
            return Err(StoreError::SnapshotInUse { snapshot: name.to_owned() });
        }
        let trash = self.opened.scratch()?;
        injection::point("remove a snapshot")?;
        if let Err(error) = fs::rename(&path, trash.path().join(name)) {
            // Another process may have been first.
            locate(self.path(), name)?;
            return Err(StoreError::io(&path)(error));
        }
        // Or power loss could bring its name back, after its files have been deleted.
        folder::sync(&folder::named_snapshots_in(self.path()))
    }

    pub(super) fn named_snapshot_names(&self) -> StoreResult<Vec<String>> {
        names_in(self.path())
    }

    pub(super) fn read_named_snapshot(&self, name: &str) -> StoreResult<TableView> {
        let now = self.opened.now();
        let options = self.opened.options.clone().cache_size(8 << 20).clock(move || now);
        Self::open_snapshot_with(self.path(), name, options)
    }

    fn copy_table(&self, source: &TableView, name: &str) -> StoreResult<StoredTable> {
        let latest_write = source.table.latest_write()?;
        let copy = self.build(name, &source.schema(), |family| {
            copy_family(self.store()?, &source.engine, &source.table, latest_write, family)
        })?;
        Ok(StoredTable { clock: WriteClock::resume(latest_write, &copy.families)?, ..copy })
    }
}

/// Frees all that the catalog of a new named snapshot does not list, and leaves no log to replay.
fn shed_other_tables(path: &Path, file: CatalogFile, options: Options) -> StoreResult<()> {
    let folder = Folder::open(path, Access::Write)?;
    let engine = Arc::new(Engine::open(folder, options, &file.families())?);
    file.load(&engine)?.sweep(&engine)?;
    engine.collect_garbage(Effort::Thorough)?;
    // Freeing may have used it, and no later open of a snapshot clears it.
    engine.folder.clear_scratch()?;
    engine.flush()
}

/// Only a listed name becomes a path, so no name can lead outside the folder.
fn locate(database: &Path, name: &str) -> StoreResult<PathBuf> {
    let known = names_in(database)?;
    if !known.iter().any(|known| known == name) {
        return Err(StoreError::UnknownSnapshot { snapshot: name.to_owned(), known });
    }
    Ok(folder::named_snapshots_in(database).join(name))
}

fn names_in(database: &Path) -> StoreResult<Vec<String>> {
    folder::expect_database(database)?;
    let path = folder::named_snapshots_in(database);
    let mut names = Vec::new();
    if path.exists() {
        for entry in fs::read_dir(&path).map_err(StoreError::io(&path))? {
            let entry = entry.map_err(StoreError::io(&path))?;
            names.extend(entry.file_name().into_string());
        }
    }
    names.retain(|name| check_name("snapshot name", name).is_ok());
    names.sort();
    Ok(names)
}
