//! Tables as typed, nullable columns. SQL, Arrow and `harrowdb import` share this.
//!
//! A [`Mapping`] names the [`Column`]s and the [`KeyPart`]s that make the row key. It is
//! [saved](Mapping::save) with its table, or else [found](Mapping::of) in the table's cells.
//! This module needs the feature `arrow` or `import`.

mod column;
mod column_type;
mod definition;
pub(crate) mod digits;
mod discovery;
mod epoch;
mod error;
pub(crate) mod guard;
mod hbase_spark;
pub(crate) mod header;
#[cfg(feature = "import")]
pub(crate) mod inference;
mod java;
mod key;
mod key_part;
pub(crate) mod key_ranges;
pub(crate) mod key_spec;
pub(crate) mod nested;
mod notation;
mod number_notation;
pub(crate) mod options;
pub(crate) mod puts;
pub(crate) mod saved;
pub(crate) mod shape;
mod time_notation;
mod value;

pub use column::{Column, Encoding};
pub use column_type::ColumnType;
pub use definition::Mapping;
pub use error::{MappingError, MappingResult};
pub use key_part::{KeyEncoding, KeyPart};
pub use notation::Notation;
pub use number_notation::NumberNotation;
pub use time_notation::TimeNotation;
pub use value::Value;

#[cfg(feature = "arrow")]
pub(crate) use discovery::KEY_COLUMN;
pub(crate) use error::{ensure, invalid};
#[cfg(feature = "sql")]
pub(crate) use value::MICROS_PER_DAY;
