//! Tables as typed, nullable columns. SQL, Arrow and `harrowdb import` share this.
//!
//! A [`Mapping`] names the [`Column`]s and says how they make the row key. It is saved with its
//! table, given by [`SourceOptions`], found in the table's cells, or [inferred](Inference) from text.

mod column;
mod column_type;
mod definition;
mod discovery;
mod error;
mod hbase_spark;
mod header;
mod inference;
mod key;
mod key_ranges;
mod notation;
mod number_notation;
mod options;
mod saved;
mod time_notation;

pub use column::{Column, Encoding, Value};
pub use column_type::ColumnType;
pub use definition::Mapping;
pub use error::{MappingError, MappingResult};
pub use header::find_name;
pub use inference::{Conventions, Doubt, Inference};
pub use key::{KeyEncoding, KeyPart};
pub use key_ranges::Predicate;
pub use notation::Notation;
pub use number_notation::NumberNotation;
pub use options::SourceOptions;
pub use time_notation::TimeNotation;

#[cfg(feature = "arrow")]
pub(crate) use error::{ensure, invalid};
