use std::fmt;
use std::path::Path;
use std::sync::Arc;
use std::sync::atomic::Ordering;

use crate::batch::Batch;
use crate::delta::{TableWrite, commit};
use crate::error::{StoreResult, require};
use crate::model::limits::short_table_name;
use crate::opened::{Opened, Role};
use crate::options::Options;
use crate::snapshot::Snapshot;
use crate::store::Store;
use crate::table::Table;

/// An open database: a folder of tables, which one process at a time has open for writing.
/// That is its owner. Any number of others can [read it](Self::open_read_only).
///
/// Clones share the database. It closes when the last handle, snapshot and scan has dropped.
///
/// ```
/// # use harrowdb_storage::{Database, Put};
/// # let folder = tempfile::tempdir()?;
/// let db = Database::open(&folder)?;
/// let people = db.create_table("people", ["info"])?;
/// people.put(Put::new("ada").set("info", "city", "London"))?;
/// assert_eq!(db.table_names(), ["people"]);
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
#[derive(Clone)]
pub struct Database {
    pub(crate) opened: Arc<Opened>,
}

impl Database {
    /// Opens the database in a folder, or creates one if the folder is missing or empty.
    ///
    /// ```
    /// # use harrowdb_storage::Database;
    /// # let folder = tempfile::tempdir()?;
    /// let db = Database::open(folder.path().join("shop"))?;
    /// assert!(db.table_names().is_empty());
    /// # Ok::<(), Box<dyn std::error::Error>>(())
    /// ```
    ///
    /// # Errors
    ///
    /// If the folder holds other files, is locked, is damaged, or has a newer format.
    pub fn open(path: impl AsRef<Path>) -> StoreResult<Self> {
        Self::open_with(path, Options::new())
    }

    /// Like [`open`](Self::open), with options.
    ///
    /// ```
    /// # use harrowdb_storage::{Database, Options};
    /// # let folder = tempfile::tempdir()?;
    /// let db = Database::open_with(&folder, Options::new().sync(true))?;
    /// # Ok::<(), Box<dyn std::error::Error>>(())
    /// ```
    ///
    /// # Errors
    ///
    /// As for [`open`](Self::open), or if an option is outside its limits.
    pub fn open_with(path: impl AsRef<Path>, options: Options) -> StoreResult<Self> {
        Ok(Self { opened: Arc::new(Opened::as_owner(path.as_ref(), options)?) })
    }

    /// Opens a read-only view of the whole database at one instant, whether or not it has an owner.
    /// It has every write that returned before this call, and nothing of any other.
    ///
    /// It keeps no owner from starting, writing or closing, and needs no right to write the folder.
    ///
    /// ```
    /// # use harrowdb_storage::{Database, Put};
    /// # let folder = tempfile::tempdir()?;
    /// let people = Database::open(&folder)?.create_table("people", ["info"])?;
    /// // Any process can do this.
    /// let reader = Database::open_read_only(&folder)?;
    ///
    /// people.put(Put::new("ada").set("info", "city", "London"))?;
    /// assert!(reader.table("people")?.get("ada")?.is_none());
    /// reader.refresh()?;
    /// assert!(reader.table("people")?.get("ada")?.is_some());
    /// # Ok::<(), Box<dyn std::error::Error>>(())
    /// ```
    ///
    /// # Errors
    ///
    /// If the folder holds no database, is damaged, or has a newer format.
    /// [`NoView`](crate::StoreError::NoView) if an owner does not answer [in time](Options::owner_timeout).
    /// Every call that writes fails with [`ReadOnly`](crate::StoreError::ReadOnly).
    pub fn open_read_only(path: impl AsRef<Path>) -> StoreResult<Self> {
        Self::open_read_only_with(path, Options::new())
    }

    /// Like [`open_read_only`](Self::open_read_only), with options. It never creates a database.
    ///
    /// # Errors
    ///
    /// As for [`open_read_only`](Self::open_read_only), or if an option is outside its limits.
    pub fn open_read_only_with(path: impl AsRef<Path>, options: Options) -> StoreResult<Self> {
        Ok(Self { opened: Arc::new(Opened::as_reader(path.as_ref(), options)?) })
    }

    /// Whether it was opened read-only.
    pub fn is_read_only(&self) -> bool {
        matches!(self.opened.role(), Role::Reader(_))
    }

    /// Moves a read-only database on to the present, for all its clones and tables. Snapshots, table
    /// views and scans keep their instant. An owner is always at the present, so there it does nothing.
    ///
    /// ```
    /// # use harrowdb_storage::Database;
    /// # let folder = tempfile::tempdir()?;
    /// # let db = Database::open(&folder)?;
    /// let reader = Database::open_read_only(&folder)?;
    /// db.create_table("people", ["info"])?;
    /// reader.refresh()?;
    /// assert_eq!(reader.table_names(), ["people"]);
    /// # Ok::<(), Box<dyn std::error::Error>>(())
    /// ```
    ///
    /// # Errors
    ///
    /// As for [`open_read_only`](Self::open_read_only). The database then stays at its instant.
    pub fn refresh(&self) -> StoreResult<()> {
        self.opened.refresh()
    }

    /// Whether a write has been refused as read-only since the last call, whatever became of the error.
    #[doc(hidden)]
    pub fn take_refusal(&self) -> bool {
        self.opened.has_refused_write.swap(false, Ordering::Relaxed)
    }

    /// Makes a reader the owner, with all its clones and tables. No call on them may be under way.
    #[doc(hidden)]
    pub fn become_owner(&self) -> StoreResult<()> {
        self.opened.become_owner()
    }

    /// For a reader of a database with no owner: a number that any other reader of the same state has.
    #[doc(hidden)]
    pub fn stamp(&self) -> Option<u128> {
        let Role::Reader(view) = self.opened.role() else { return None };
        view.stamp().map(|stamp| stamp.0)
    }

    /// The database's folder.
    pub fn path(&self) -> &Path {
        &self.opened.path
    }

    /// A number that all handles to this open database share, and no others in the process.
    #[doc(hidden)]
    pub fn id(&self) -> u64 {
        self.opened.id
    }

    /// Opens a table.
    ///
    /// ```
    /// # use harrowdb_storage::Database;
    /// # let folder = tempfile::tempdir()?;
    /// # let db = Database::open(&folder)?;
    /// db.create_table("people", ["info"])?;
    /// assert_eq!(db.table("people")?.name(), "people");
    /// # Ok::<(), Box<dyn std::error::Error>>(())
    /// ```
    ///
    /// # Errors
    ///
    /// [`UnknownTable`](crate::StoreError::UnknownTable), which lists the tables that exist.
    pub fn table(&self, name: &str) -> StoreResult<Table> {
        self.opened.catalog().table(short_table_name(name))?;
        Ok(self.handle(name))
    }

    /// The names of all tables, in order.
    pub fn table_names(&self) -> Vec<String> {
        self.opened.catalog().table_names()
    }

    /// Applies a batch, all or nothing.
    ///
    /// ```
    /// # use harrowdb_storage::{Batch, Database, Put};
    /// # let folder = tempfile::tempdir()?;
    /// # let db = Database::open(&folder)?;
    /// # let people = db.create_table("people", ["info"])?;
    /// let cities = db.create_table("cities", ["residents"])?;
    /// let mut batch = Batch::new();
    /// batch.add(&people, Put::new("ada").set("info", "city", "London"));
    /// batch.add(&cities, Put::new("London").set("residents", "ada", ""));
    /// db.write(&batch)?;
    /// # Ok::<(), Box<dyn std::error::Error>>(())
    /// ```
    ///
    /// # Errors
    ///
    /// If any mutation is invalid, or is for a table of another database.
    pub fn write(&self, batch: &Batch) -> StoreResult<()> {
        let mut writes = Vec::new();
        for (table, mutations) in batch.tables.values() {
            self.expect_own(table)?;
            writes.push(TableWrite { gate: &table.gate, mutations });
        }
        commit(self.store()?, &writes)
    }

    pub(crate) fn expect_own(&self, table: &Table) -> StoreResult<()> {
        let is_own = table.opened.id == self.id();
        require!(is_own, "table {:?} belongs to another database", table.name());
        Ok(())
    }

    /// All tables as they are now, for reads that must agree with each other.
    ///
    /// ```
    /// # use harrowdb_storage::{Database, Put};
    /// # let folder = tempfile::tempdir()?;
    /// # let db = Database::open(&folder)?;
    /// # let people = db.create_table("people", ["info"])?;
    /// # people.put(Put::new("ada").set("info", "born", "1815").set("info", "city", "London"))?;
    /// let snapshot = db.snapshot();
    /// db.drop_table("people")?;
    /// assert!(snapshot.table("people")?.get("ada")?.is_some());
    /// # Ok::<(), Box<dyn std::error::Error>>(())
    /// ```
    pub fn snapshot(&self) -> Snapshot {
        Snapshot::new(self.opened.snapshot())
    }

    pub(crate) fn handle(&self, name: &str) -> Table {
        Table { gate: self.opened.gates.of(short_table_name(name)), opened: self.opened.clone() }
    }

    /// For a call that writes.
    #[inline]
    pub(crate) fn store(&self) -> StoreResult<&Arc<Store>> {
        self.opened.store()
    }
}

impl Table {
    /// The database that holds the table.
    pub fn database(&self) -> Database {
        Database { opened: self.opened.clone() }
    }
}

impl fmt::Debug for Database {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_tuple("Database").field(&self.path()).finish()
    }
}
