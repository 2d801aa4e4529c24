use std::fmt;
use std::path::Path;
use std::sync::Arc;

use crate::batch::Batch;
use crate::delta::{TableWrite, commit};
use crate::error::{StoreResult, require};
use crate::fold::OpenStore;
use crate::model::limits::short_table_name;
use crate::options::Options;
use crate::snapshot::Snapshot;
use crate::table::Table;

/// An open database: a folder of tables, which one process has open at a time.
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
    pub(crate) store: Arc<OpenStore>,
}

impl Database {
    /// Opens the database in a folder, or creates one if the folder is missing or empty.
    ///
    /// # Errors
    ///
    /// If the folder holds other files, is locked, is damaged, or has a newer format.
    pub fn open(path: impl AsRef<Path>) -> StoreResult<Self> {
        Self::open_with(path, Options::new())
    }

    /// Like [`open`](Self::open), with options.
    pub fn open_with(path: impl AsRef<Path>, options: Options) -> StoreResult<Self> {
        Ok(Self { store: Arc::new(OpenStore::open(path.as_ref(), options)?) })
    }

    /// The database's folder.
    pub fn path(&self) -> &Path {
        self.store.engine.folder.path()
    }

    /// A number that all handles to this open database share, and no others in the process.
    #[doc(hidden)]
    pub fn id(&self) -> u64 {
        self.store.id
    }

    /// Opens a table.
    ///
    /// # Errors
    ///
    /// [`UnknownTable`](crate::StoreError::UnknownTable), which lists the tables that exist.
    pub fn table(&self, name: &str) -> StoreResult<Table> {
        self.store.catalog().table(short_table_name(name))?;
        Ok(self.handle(name))
    }

    /// The names of all tables, in order.
    pub fn table_names(&self) -> Vec<String> {
        self.store.catalog().table_names()
    }

    /// Applies a batch, all or nothing.
    ///
    /// # Errors
    ///
    /// If any mutation is invalid, or is for a table of another database.
    pub fn write(&self, batch: &Batch) -> StoreResult<()> {
        let mut writes = Vec::new();
        for (table, mutations) in batch.tables.values() {
            require!(
                table.store.id == self.id(),
                "table {:?} belongs to another database",
                table.name()
            );
            writes.push(TableWrite { gate: &table.gate, mutations });
        }
        commit(&self.store, &writes)
    }

    /// All tables as they are now, for reads that must agree with each other.
    pub fn snapshot(&self) -> Snapshot {
        Snapshot::new(&self.store)
    }

    pub(crate) fn handle(&self, name: &str) -> Table {
        Table { gate: self.store.gates.of(short_table_name(name)), store: self.store.clone() }
    }
}

impl fmt::Debug for Database {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_tuple("Database").field(&self.path()).finish()
    }
}
