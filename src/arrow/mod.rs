//! Mapped tables as Apache Arrow record batches: [`ArrowScan`] reads them, [`ArrowLoad`] writes them.
//!
//! This module needs the feature `arrow`. [`mod@array`], [`datatypes`] and [`error`] are those of the
//! `arrow` crate, at the version that harrowdb is built with.

mod arrays;
mod cast;
pub(crate) mod decoder;
mod digits;
mod encoder;
mod exactness;
mod load;
mod scan;
mod types;
mod years;

pub use arrow::{array, datatypes, error};
pub use load::{ArrowLoad, Nulls};
pub use scan::{ArrowScan, Batches};
pub use types::{mapping_for, schema_of};

pub(crate) use load::AnyError;
pub(crate) use types::DEFAULT_FAMILY;

#[cfg(feature = "sql")]
pub(crate) use {
    cast::{convert, to_column_type},
    encoder::stored_at,
    exactness::{Rounding, is_finer_than_micros},
    types::column_type,
};
