use super::delete::Delete;
use super::put::Put;
use super::update::{Append, Increment};

/// Any change to one row.
///
/// ```
/// # use harrowdb_storage::{Database, Delete, Mutation, Put};
/// # let folder = tempfile::tempdir()?;
/// # let table = Database::open(&folder)?.create_table("people", ["info"])?;
/// let rename: [Mutation; 2] =
///     [Delete::whole_row("byron").into(), Put::new("lovelace").set("info", "born", "1815").into()];
/// table.write(rename)?;
/// assert!(table.get("lovelace")?.is_some());
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Mutation {
    /// Writes cells.
    Put(Put),
    /// Removes cells.
    Delete(Delete),
    /// Adds to counters.
    Increment(Increment),
    /// Adds to the end of values.
    Append(Append),
}

impl Mutation {
    /// The row key.
    #[inline]
    pub fn row(&self) -> &[u8] {
        match self {
            Self::Put(put) => put.row(),
            Self::Delete(delete) => delete.row(),
            Self::Increment(Increment(update)) | Self::Append(Append(update)) => &update.row,
        }
    }

    /// Whether it names no cell.
    #[inline]
    pub fn is_empty(&self) -> bool {
        match self {
            Self::Delete(delete) => delete.is_empty(),
            _ => self.cells_written() == 0,
        }
    }

    /// How many cells it writes.
    #[inline]
    pub fn cells_written(&self) -> usize {
        match self {
            Self::Put(put) => put.len(),
            Self::Delete(_) => 0,
            Self::Increment(Increment(update)) | Self::Append(Append(update)) => {
                update.columns.len()
            }
        }
    }

    /// About how many bytes of memory it holds, for sizing batches.
    #[inline]
    pub fn size(&self) -> usize {
        let held = match self {
            Self::Put(put) => put.buffer.size(),
            Self::Delete(delete) => delete.size(),
            Self::Increment(Increment(update)) | Self::Append(Append(update)) => update.size(),
        };
        size_of::<Self>() + held
    }
}

macro_rules! into_mutations {
    ($($kind:ident),*) => {$(
        impl From<$kind> for Mutation {
            #[inline]
            fn from(mutation: $kind) -> Self {
                Self::$kind(mutation)
            }
        }
    )*};
}

into_mutations!(Put, Delete, Increment, Append);
