//! The values that users pass in and get back. None of them touches the engine.

mod cell;
mod delete;
mod family;
mod key_range;
pub(crate) mod limits;
mod mutation;
mod put;
mod put_buffer;
mod range_set;
mod row;
mod row_buffer;
mod row_key;
mod row_serde;
mod schema;
mod split;
mod update;

pub use cell::Cell;
pub(crate) use cell::bad_cell;
pub use delete::Delete;
pub(crate) use delete::Reach;
pub use family::{Compression, Family};
pub use key_range::KeyRange;
pub use mutation::Mutation;
pub use put::Put;
pub(crate) use put_buffer::{PutBuffer, PutCell, Run};
pub use range_set::RangeSet;
pub use row::Row;
pub(crate) use row_buffer::{FamilyNames, Names, RowBuffer, Slot};
pub use row_key::{KeyReader, RowKey};
pub use schema::Schema;
pub use split::SplitAlgorithm;
pub use update::{Append, Increment};
pub(crate) use update::{ColumnUpdate, Update};
