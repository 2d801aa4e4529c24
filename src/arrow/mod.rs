//! Mapped tables as Apache Arrow record batches: [`ArrowScan`] reads them, [`ArrowLoad`] writes them.

mod builder;
mod decoder;
mod encoder;
mod load;
mod scan;
mod types;

pub use arrow::{array, datatypes};
pub use decoder::Decoder;
pub use load::{ArrowLoad, Nulls};
pub use scan::{ArrowScan, Batches};
pub use types::{mapping_for, schema_of};

#[cfg(feature = "sql")]
pub(crate) use encoder::{stored_at, to_column_type};
