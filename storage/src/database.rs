use std::fmt;
use std::path::Path;
use std::sync::Arc;

use crate::batch::Batch;
use crate::catalog::StoredTable;
use crate::error::{StoreError, StoreResult, require};
use crate::model::Schema;
use crate::model::limits::{check_table_name, short_table_name};
use crate::options::Options;
use crate::snapshot::Snapshot;
use crate::store::Store;
use crate::table::Table;
use crate::write::{TableWrite, commit};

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
    pub(crate) store: Arc<Store>,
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
        Ok(Self { store: Arc::new(Store::open(path.as_ref(), options)?) })
    }

    /// The database's folder.
    pub fn path(&self) -> &Path {
        self.store.engine.folder.path()
    }

    /// A number that all handles to this open database share, and no others in the process.
    pub fn id(&self) -> u64 {
        self.store.id
    }

    /// Creates a table.
    ///
    /// # Errors
    ///
    /// If the table exists, or its name or schema is invalid.
    pub fn create_table(&self, name: &str, schema: impl Into<Schema>) -> StoreResult<Table> {
        let (table, schema) = (self.handle(name), schema.into());
        check_table_name(name)?;
        schema.validate()?;
        let name = table.name().to_owned();
        let alone = table.gate.lock.write();
        if self.store.catalog().tables.contains_key(&name) {
            return Err(StoreError::TableExists { table: name });
        }
        let families =
            schema.families().iter().map(|family| self.store.create_family(family.clone()));
        let families = families.collect::<StoreResult<_>>()?;
        let stored =
            StoredTable { name: name.clone(), families, split_keys: schema.split_keys().to_vec() };
        self.store.edit_catalog(|catalog| {
            catalog.tables.insert(name, Arc::new(stored));
            Ok(())
        })?;
        drop(alone);
        Ok(table)
    }

    /// Opens a table, first creating it or whichever families of `schema` it lacks.
    /// Families that exist keep their settings.
    ///
    /// # Errors
    ///
    /// If the name or the schema is invalid.
    pub fn ensure_table(&self, name: &str, schema: impl Into<Schema>) -> StoreResult<Table> {
        let schema = schema.into();
        match self.create_table(name, schema.clone()) {
            Err(StoreError::TableExists { .. }) => {}
            created => return created,
        }
        let table = self.handle(name);
        let alone = table.gate.lock.write();
        let mut stored = StoredTable::clone(self.store.catalog().table(table.name())?);
        let known = stored.schema();
        let missing: Vec<_> = schema
            .families()
            .iter()
            .filter(|family| known.family(family.name()).is_none())
            .collect();
        if !missing.is_empty() {
            missing
                .iter()
                .fold(known, |schema, family| schema.with_family((*family).clone()))
                .validate()?;
            for family in missing {
                stored.families.push(self.store.create_family(family.clone())?);
            }
            stored.families.sort_by(|a, b| a.name.cmp(&b.name));
            self.store.edit_catalog(|catalog| {
                catalog.tables.insert(stored.name.clone(), Arc::new(stored));
                Ok(())
            })?;
        }
        drop(alone);
        Ok(table)
    }

    /// Opens a table.
    ///
    /// # Errors
    ///
    /// [`StoreError::UnknownTable`], which lists the tables that exist.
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

    fn handle(&self, name: &str) -> Table {
        Table { gate: self.store.gates.of(short_table_name(name)), store: self.store.clone() }
    }
}

impl fmt::Debug for Database {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_tuple("Database").field(&self.path()).finish()
    }
}
