use std::path::Path;

use harrowdb::{Database, Options, StoreResult};

/// A mistyped path must not become a new database.
pub fn open_existing(path: &Path) -> StoreResult<Database> {
    Database::open_with(path, Options::new().create(false))
}
