use std::borrow::Cow;
use std::fmt;
use std::sync::Arc;

use harrowdb_storage::Row;

use crate::mapping::{Mapping, MappingResult, Value};

/// One row of a [`Source`](super::Source): for each column, a value of its type or NULL.
///
/// ```
/// # use harrowdb::prelude::*;
/// # let folder = tempfile::tempdir()?;
/// # let db = Database::open(&folder)?;
/// # let table = db.create_table("people", ["info"])?;
/// use harrowdb::mapping::Value;
/// use harrowdb::source::Source;
///
/// table.put(Put::new("ada").set("info", "born", "1815"))?;
/// let options = [("tableName", "people"), ("columns", "born int, city")];
/// let rows = Source::open(&db, "harrowdb", options)?.rows().collect()?;
/// assert_eq!(rows[0].get("born")?, Some(Value::Integer(1815)));
/// assert_eq!(rows[0].get("city")?, None);
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
#[derive(Clone)]
pub struct SourceRow {
    mapping: Arc<Mapping>,
    /// By column. Each is known to decode.
    stored: Vec<Option<Vec<u8>>>,
}

impl SourceRow {
    /// Fails if a cell or the key does not fit its column. The error names `table`.
    pub(super) fn new(table: &str, mapping: &Arc<Mapping>, row: &Row) -> MappingResult<Self> {
        let mut stored = Vec::new();
        for (position, column) in mapping.columns().iter().enumerate() {
            let in_key = mapping.read_from_key(table, row.key(), position)?;
            let in_cell = || column.cell().and_then(|(family, name)| row.value(family, name));
            let bytes = in_key.or_else(|| in_cell().map(Cow::from));
            if let Some(bytes) = &bytes
                && column.decode(bytes).is_none()
            {
                return Err(column.bad_value(table, row.key(), bytes));
            }
            stored.push(bytes.map(Cow::into_owned));
        }
        Ok(Self { mapping: mapping.clone(), stored })
    }

    /// The value of a column, or `None` for NULL.
    ///
    /// # Errors
    ///
    /// If the source has no column of this name.
    pub fn get(&self, column: &str) -> MappingResult<Option<Value<'_>>> {
        let position = self.mapping.position(column)?;
        Ok(self.value_at(position))
    }

    /// The values of all columns, in order.
    pub fn values(&self) -> impl ExactSizeIterator<Item = Option<Value<'_>>> {
        (0..self.stored.len()).map(|position| self.value_at(position))
    }

    fn value_at(&self, position: usize) -> Option<Value<'_>> {
        let stored = self.stored[position].as_ref()?;
        self.mapping.columns()[position].decode(stored)
    }
}

impl fmt::Debug for SourceRow {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let names = self.mapping.columns().iter().map(|column| column.name());
        f.debug_map().entries(names.zip(self.values())).finish()
    }
}
