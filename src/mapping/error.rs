use harrowdb_storage::{Escaped, StoreError};

/// The result of making or applying a mapping.
pub type MappingResult<T> = Result<T, MappingError>;

/// Why a mapping could not be made or applied.
///
/// ```
/// use harrowdb::mapping::{Column, ColumnType, Mapping, MappingError};
///
/// // It has no cell, and is not in the key.
/// let born = Column::new("born", ColumnType::Int32);
/// assert!(matches!(Mapping::new([born], []), Err(MappingError::InvalidInput(_))));
/// ```
#[derive(Debug, thiserror::Error)]
#[non_exhaustive]
pub enum MappingError {
    /// A mapping, an option or a value to write is not allowed.
    #[error("{0}")]
    InvalidInput(String),

    /// A stored cell or key is not what the mapping says.
    #[error("table {table}, row {}, column {column}: {problem}", Escaped(row))]
    #[non_exhaustive]
    BadValue {
        /// The table's name.
        table: String,
        /// The row key.
        row: Vec<u8>,
        /// The column's name in the mapping.
        column: String,
        /// What was found, and what was expected.
        problem: String,
    },

    /// A call to the store failed.
    #[error(transparent)]
    Store(#[from] StoreError),
}

macro_rules! invalid {
    ($($message:tt)*) => {
        $crate::mapping::MappingError::InvalidInput(format!($($message)*))
    };
}

macro_rules! ensure {
    ($condition:expr, $($message:tt)*) => {
        if !$condition {
            return Err($crate::mapping::MappingError::InvalidInput(format!($($message)*)));
        }
    };
}

pub(crate) use {ensure, invalid};
