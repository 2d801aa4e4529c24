//! The table that an import writes to.

use harrowdb::{Database, Options, Schema, StoreResult, Table};
use tempfile::TempDir;

use super::args::Args;
use super::cells::LARGEST_CELL;
use crate::cli::interrupt;

pub struct Target {
    db: Database,
    name: String,
    old_schema: Option<Schema>,
    old_namespaces: Vec<String>,
    /// A dry run imports into a throwaway database, and so fails just where the real one would.
    _scratch: Option<TempDir>,
}

impl Target {
    pub fn open(args: &Args) -> anyhow::Result<Self> {
        // Until now there was nothing to clean up, and Ctrl-C could end a wait for input.
        interrupt::catch()?;
        let (name, options) = (args.table.clone(), || Options::new().max_cell_size(LARGEST_CELL));
        let schema_in = |db: &Database| db.table(&name).and_then(|table| table.schema()).ok();
        let scratch = args.dry_run.then(tempfile::tempdir).transpose()?;
        let db = Database::open_with(scratch.as_ref().map_or(&*args.db, TempDir::path), options())?;
        let exists = args.db.is_file()
            || args.db.read_dir().is_ok_and(|mut entries| entries.next().is_some());
        if args.dry_run
            && exists
            && let Some(schema) =
                schema_in(&Database::open_with(&args.db, options().create(false))?)
        {
            db.ensure_table(&name, schema)?;
        }
        Ok(Self {
            old_schema: schema_in(&db),
            old_namespaces: db.namespace_names(),
            db,
            name,
            _scratch: scratch,
        })
    }

    /// Runs an import, and takes back the table, the families and the mapping that it made if it fails.
    pub fn or_undo<R>(&self, import: impl FnOnce() -> anyhow::Result<R>) -> anyhow::Result<R> {
        import().or_else(|error| self.undo().map_err(Into::into).and(Err(error)))
    }

    pub fn old_schema(&self) -> Option<&Schema> {
        self.old_schema.as_ref()
    }

    pub fn ensure_table(&self, schema: Schema) -> StoreResult<Table> {
        self.db.ensure_table(&self.name, schema)
    }

    pub fn table(&self) -> StoreResult<Table> {
        self.db.table(&self.name)
    }

    fn undo(&self) -> StoreResult<()> {
        match (&self.old_schema, self.table()) {
            (Some(old), Ok(table)) if table.schema()? != *old => {
                self.db.alter_table(&self.name, |_| old.clone())?
            }
            (None, Ok(_)) => self.db.drop_table(&self.name)?,
            _ => {}
        }
        let mut new = self
            .db
            .namespace_names()
            .into_iter()
            .filter(|name| !self.old_namespaces.contains(name));
        new.try_for_each(|name| self.db.drop_namespace(&name))
    }
}
