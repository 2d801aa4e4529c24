use std::collections::{BTreeSet, HashSet};

use harrowdb_storage::{Delete, Scan};
use serde::{Deserialize, Serialize};

use super::column::{Column, Encoding};
use super::error::{MappingResult, ensure, invalid};
use super::key_part::{KeyEncoding, KeyPart};

/// A table's rows as typed, nullable columns.
///
/// A row exists if it has a cell in a mapped family, whichever columns are read.
///
/// ```
/// use harrowdb::mapping::{Column, ColumnType, KeyEncoding, KeyPart, Mapping};
/// # let folder = tempfile::tempdir()?;
/// # let table = harrowdb::Database::open(&folder)?.create_table("people", ["info"])?;
///
/// let name = Column::new("name", ColumnType::Text);
/// let born = Column::new("born", ColumnType::Int32).in_cell("info", "born");
/// let mapping = Mapping::new([name, born], [KeyPart::new("name", KeyEncoding::Plain)])?;
/// mapping.save(&table)?;
/// assert_eq!(Mapping::of(&table.view()?)?, mapping);
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
#[derive(Clone, Debug, PartialEq, Eq)]
#[must_use]
pub struct Mapping {
    pub(super) definition: Definition,
    /// For each part of the key, its column's position.
    pub(super) key_columns: Vec<usize>,
}

/// What is saved of a mapping.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub(super) struct Definition {
    pub families: BTreeSet<String>,
    pub key: Vec<KeyPart>,
    pub columns: Vec<Column>,
}

impl Mapping {
    /// A mapping with these columns, in this order. Without key parts, the row key is not mapped.
    ///
    /// ```
    /// # use harrowdb::mapping::{Column, ColumnType, KeyEncoding, KeyPart, Mapping};
    /// let name = Column::new("name", ColumnType::Text);
    /// let born = Column::new("born", ColumnType::Int32).in_cell("info", "born");
    /// let mapping = Mapping::new([name, born], [KeyPart::new("name", KeyEncoding::Plain)])?;
    /// assert_eq!(mapping.position("born")?, 1);
    /// # Ok::<(), Box<dyn std::error::Error>>(())
    /// ```
    ///
    /// # Errors
    ///
    /// If a name or a cell is used twice, a key part names no column, or a column could not be read.
    pub fn new(
        columns: impl IntoIterator<Item = Column>,
        key: impl IntoIterator<Item = KeyPart>,
    ) -> MappingResult<Self> {
        let columns = Vec::from_iter(columns);
        let key = Vec::from_iter(key);
        Self::checked(Definition { families: BTreeSet::new(), key, columns })
    }

    /// Maps a family that no column is in, so that its cells too make a row exist.
    pub fn with_family(mut self, family: impl Into<String>) -> Self {
        self.definition.families.insert(family.into());
        self
    }

    /// The columns, in order.
    pub fn columns(&self) -> &[Column] {
        &self.definition.columns
    }

    /// The parts of the row key, in order.
    pub fn key(&self) -> &[KeyPart] {
        &self.definition.key
    }

    /// The mapped families. If there are none, a cell in any family makes a row exist.
    pub fn families(&self) -> impl Iterator<Item = &str> {
        self.definition.families.iter().map(String::as_str)
    }

    /// The position of a column.
    ///
    /// # Errors
    ///
    /// If there is none of this name.
    pub fn position(&self, name: &str) -> MappingResult<usize> {
        self.columns().iter().position(|column| column.name() == name).ok_or_else(|| {
            let known = Vec::from_iter(self.columns().iter().map(Column::name)).join(", ");
            invalid!("unknown column {name:?}; the columns are: {known}")
        })
    }

    /// Whether the column at this position makes a part of the key.
    #[cfg(any(feature = "import", feature = "sql"))]
    pub(crate) fn feeds_key(&self, column: usize) -> bool {
        self.key_columns.contains(&column)
    }

    /// The columns whose cells a later mapping lacks, or reads in another way.
    pub(super) fn altered_in<'a>(&'a self, later: &'a Self) -> impl Iterator<Item = &'a Column> {
        let is_kept = |column: &Column| {
            let mut same_cell = later.columns().iter().filter(|it| it.cell() == column.cell());
            same_cell.any(|it| it.shape() == column.shape() && it.encoding() == column.encoding())
        };
        self.columns().iter().filter(move |column| !is_kept(column))
    }

    /// Whether another mapping makes its key of the same cells, in the same way.
    pub(super) fn has_key_of(&self, other: &Self) -> bool {
        let own = self.key_parts().map(|(part, column)| (part.encoding(), column.cell()));
        own.eq(other.key_parts().map(|(part, column)| (part.encoding(), column.cell())))
    }

    /// A scan of the rows that exist under the mapping.
    ///
    /// ```
    /// # use harrowdb::mapping::Mapping;
    /// # use harrowdb::prelude::*;
    /// # let folder = tempfile::tempdir()?;
    /// # let db = Database::open(&folder)?;
    /// # let table = db.create_table("people", ["info"])?;
    /// # table.put(Put::new("ada").set("info", "city", "London"))?;
    /// let mapping = Mapping::of(&table.view()?)?;
    /// assert_eq!(table.rows(mapping.scan()).count()?, 1);
    /// # Ok::<(), Box<dyn std::error::Error>>(())
    /// ```
    pub fn scan(&self) -> Scan {
        self.families().fold(Scan::all(), Scan::family)
    }

    /// A delete of a row's mapped families, after which the row does not exist under the mapping.
    ///
    /// ```
    /// # use harrowdb::mapping::Mapping;
    /// # use harrowdb::prelude::*;
    /// # let folder = tempfile::tempdir()?;
    /// # let db = Database::open(&folder)?;
    /// # let table = db.create_table("people", ["info"])?;
    /// # table.put(Put::new("ada").set("info", "city", "London"))?;
    /// let mapping = Mapping::of(&table.view()?)?;
    /// table.delete(mapping.delete("ada"))?;
    /// assert!(table.get("ada")?.is_none());
    /// # Ok::<(), Box<dyn std::error::Error>>(())
    /// ```
    pub fn delete(&self, row: impl AsRef<[u8]>) -> Delete {
        match self.definition.families.is_empty() {
            true => Delete::whole_row(row),
            false => self.families().fold(Delete::new(row), Delete::family),
        }
    }

    /// The only way to make a mapping, so every part of a key has a column, and every column either
    /// has a cell or can be read from the key.
    pub(super) fn checked(mut definition: Definition) -> MappingResult<Self> {
        let cells = definition.columns.iter().filter_map(Column::cell);
        definition.families.extend(cells.map(|(family, _)| family.to_owned()));
        let mut mapping = Self { definition, key_columns: Vec::new() };
        let positions = mapping.key().iter().map(|part| mapping.position(part.column()));
        mapping.key_columns = positions.collect::<MappingResult<_>>()?;
        mapping.check_columns()?;
        Ok(mapping)
    }

    fn check_columns(&self) -> MappingResult<()> {
        ensure!(!self.columns().is_empty(), "a mapping needs at least one column");
        let mut names = HashSet::new();
        let mut cells = HashSet::new();
        for (position, column) in self.columns().iter().enumerate() {
            let name = column.name();
            column.validate()?;
            ensure!(names.insert(name), "column {name:?} is named twice");
            match column.cell() {
                Some(cell @ (family, qualifier)) => {
                    ensure!(cells.insert(cell), "cell {family}:{qualifier} is mapped twice")
                }
                None => ensure!(
                    self.part_holding(position).is_some(),
                    "column {name:?} needs a cell, since it cannot be read from the key"
                ),
            }
        }
        for (part, column) in self.key_parts() {
            let reads_text = matches!(part.encoding(), KeyEncoding::I64 | KeyEncoding::Millis);
            ensure!(
                !reads_text || column.encoding() != Encoding::Java,
                "key part {part} needs a column that is stored as text"
            );
        }
        Ok(())
    }
}
