use super::delete::Delete;
use super::put::Put;

/// Any change to one row.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Mutation {
    /// Writes cells.
    Put(Put),
    /// Removes cells.
    Delete(Delete),
}

impl Mutation {
    /// The row key.
    #[inline]
    pub fn row(&self) -> &[u8] {
        match self {
            Self::Put(put) => put.row(),
            Self::Delete(delete) => delete.row(),
        }
    }

    /// Whether it names no cell.
    pub fn is_empty(&self) -> bool {
        match self {
            Self::Put(put) => put.is_empty(),
            Self::Delete(delete) => delete.is_empty(),
        }
    }

    /// How many cells it writes.
    pub fn cells_written(&self) -> usize {
        match self {
            Self::Put(put) => put.len(),
            Self::Delete(_) => 0,
        }
    }

    /// About how many bytes of memory it holds, for sizing batches.
    pub fn size(&self) -> usize {
        size_of::<Self>()
            + match self {
                Self::Put(put) => put.buffer.size(),
                Self::Delete(delete) => delete.size(),
            }
    }
}

impl From<Put> for Mutation {
    fn from(put: Put) -> Self {
        Self::Put(put)
    }
}

impl From<Delete> for Mutation {
    fn from(delete: Delete) -> Self {
        Self::Delete(delete)
    }
}
