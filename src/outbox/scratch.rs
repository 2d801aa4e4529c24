use harrowdb_storage::{Database, Options, Schema, Table};
use tempfile::TempDir;

use super::error::{StagedError, StagedResult};

/// An empty table in a temporary database, to stand in for one that this process cannot open.
pub(super) struct ScratchTable {
    pub table: Table,
    _folder: TempDir,
}

impl ScratchTable {
    pub fn new(name: &str, families: impl IntoIterator<Item: AsRef<str>>) -> StagedResult<Self> {
        let folder = tempfile::tempdir().map_err(StagedError::io(&std::env::temp_dir()))?;
        let db = Database::open_with(&folder, Options::new().cache_size(8 << 20))?;
        let families = Vec::from_iter(families);
        let table = db.ensure_table(name, Schema::new(families.iter().map(AsRef::as_ref)))?;
        Ok(Self { table, _folder: folder })
    }
}
