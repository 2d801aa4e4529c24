//! Mapped tables as Apache Arrow record batches: [`ArrowScan`] reads them, [`ArrowLoad`] writes them.
//!
//! This module needs the feature `arrow`. [`mod@array`], [`datatypes`] and [`error`] are those of the
//! `arrow` crate, at the version that harrowdb is built with.

mod builder;
mod cast;
pub(crate) mod decoder;
mod encoder;
mod load;
mod scan;
mod types;

pub use arrow::{array, datatypes, error};
pub use load::{ArrowLoad, Nulls};
pub use scan::{ArrowScan, Batches};
pub use types::{mapping_for, schema_of};

pub(crate) use load::AnyError;
pub(crate) use types::DEFAULT_FAMILY;

#[cfg(feature = "sql")]
pub(crate) use {cast::to_column_type, encoder::stored_at};
