//! Mutations whose new value depends on the stored one.

use std::ops::Range;
use std::time::Duration;

use super::family::millis;

/// Adds to counters in one row. A counter is 8 big-endian bytes; a missing one counts as 0.
///
/// ```
/// # use harrowdb_storage::{Database, Increment};
/// # let folder = tempfile::tempdir()?;
/// # let table = Database::open(&folder)?.create_table("pages", ["stats"])?;
/// let row = table.increment(Increment::new("/home").add("stats", "visits", 1))?;
/// assert_eq!(row.require("stats", "visits")?.decode::<i64>()?, 1);
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
#[derive(Clone, Debug, PartialEq, Eq)]
#[must_use]
pub struct Increment(pub(crate) Update);

/// Adds bytes to the end of values in one row. A missing value counts as empty.
///
/// ```
/// # use harrowdb_storage::{Append, Database};
/// # let folder = tempfile::tempdir()?;
/// # let table = Database::open(&folder)?.create_table("pages", ["log"])?;
/// table.append(Append::new("/home").add("log", "edits", "ada,"))?;
/// let row = table.append(Append::new("/home").add("log", "edits", "alan,"))?;
/// assert_eq!(row.require("log", "edits")?.text()?, "ada,alan,");
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
#[derive(Clone, Debug, PartialEq, Eq)]
#[must_use]
pub struct Append(pub(crate) Update);

#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub(crate) struct Update {
    pub row: Vec<u8>,
    pub columns: Vec<ColumnUpdate>,
    pub times: Option<Range<i64>>,
    pub ttl_millis: Option<i64>,
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub(crate) struct ColumnUpdate {
    pub family: String,
    pub qualifier: Vec<u8>,
    pub operand: Operand,
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub(crate) enum Operand {
    Delta(i64),
    Suffix(Vec<u8>),
}

impl Increment {
    /// Adds `delta`, which may be negative, to a counter. Overflow is an error.
    pub fn add(self, family: &str, qualifier: impl AsRef<[u8]>, delta: i64) -> Self {
        Self(self.0.with(family, qualifier.as_ref(), Operand::Delta(delta)))
    }
}

impl Append {
    /// Adds `suffix` to a value.
    pub fn add(self, family: &str, qualifier: impl AsRef<[u8]>, suffix: impl AsRef<[u8]>) -> Self {
        Self(self.0.with(family, qualifier.as_ref(), Operand::Suffix(suffix.as_ref().to_vec())))
    }
}

macro_rules! update_methods {
    ($($update:ty),*) => {$(
        impl $update {
            /// A change to `row` that names no column yet.
            pub fn new(row: impl AsRef<[u8]>) -> Self {
                Self(Update { row: row.as_ref().to_vec(), ..Update::default() })
            }

            /// Starts from the newest version with a timestamp in this range.
            pub fn time_range(self, timestamps: Range<i64>) -> Self {
                Self(Update { times: Some(timestamps), ..self.0 })
            }

            /// Gives the new cells a TTL. Without one, each has that of the cell before it.
            pub fn ttl(self, ttl: Duration) -> Self {
                Self(Update { ttl_millis: Some(millis(ttl)), ..self.0 })
            }

            /// The row key.
            pub fn row(&self) -> &[u8] {
                &self.0.row
            }
        }
    )*};
}

update_methods!(Increment, Append);

impl Update {
    fn with(mut self, family: &str, qualifier: &[u8], operand: Operand) -> Self {
        self.columns.push(ColumnUpdate {
            family: family.to_owned(),
            qualifier: qualifier.to_vec(),
            operand,
        });
        self
    }

    pub(super) fn size(&self) -> usize {
        let size = |column: &ColumnUpdate| {
            let suffix =
                if let Operand::Suffix(suffix) = &column.operand { suffix.len() } else { 0 };
            size_of::<ColumnUpdate>() + column.qualifier.len() + suffix
        };
        self.row.len() + self.columns.iter().map(size).sum::<usize>()
    }
}

impl Operand {
    /// The new value, or what is wrong with the stored one.
    pub fn apply(&self, stored: Option<&[u8]>) -> Result<Vec<u8>, String> {
        match self {
            Self::Suffix(suffix) => Ok([stored.unwrap_or_default(), suffix].concat()),
            Self::Delta(delta) => {
                let stored = stored.unwrap_or(&[0; 8]);
                let is_wrong_width = |_| {
                    format!(
                        "a counter is 8 bytes wide, but this cell is {} bytes wide",
                        stored.len()
                    )
                };
                let count = i64::from_be_bytes(stored.try_into().map_err(is_wrong_width)?);
                let sum = count
                    .checked_add(*delta)
                    .ok_or_else(|| format!("adding {delta} to {count} overflows"))?;
                Ok(sum.to_be_bytes().to_vec())
            }
        }
    }
}
