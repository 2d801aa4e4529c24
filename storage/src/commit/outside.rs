//! What a process may do with a database that another has open.

use std::path::Path;

use crate::catalog::CatalogFile;
use crate::error::StoreResult;
use crate::folder;
use crate::model::Schema;
use crate::model::limits::short_table_name;

/// Fails unless the folder holds a database.
pub fn expect_database(path: &Path) -> StoreResult<()> {
    folder::expect_database(path)
}

/// A table's schema, if it exists. This needs no lock, since the catalog changes by one rename.
pub fn peek_schema(database: &Path, table: &str) -> StoreResult<Option<Schema>> {
    folder::expect_database(database)?;
    Ok(CatalogFile::decode(&folder::read_catalog(database)?)?.schema_of(short_table_name(table)))
}

/// Makes a folder's entries durable.
pub fn sync_folder(path: &Path) -> StoreResult<()> {
    folder::sync(path)
}
