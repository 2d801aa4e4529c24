//! Mapped tables as Apache Arrow record batches: [`ArrowScan`] reads them, [`ArrowLoad`] writes them.
//!
//! This module needs the feature `arrow`. [`mod@array`], [`datatypes`] and [`error`] are those of the
//! `arrow` crate, at the version that harrowdb is built with.

mod arrays;
mod batches;
mod cast;
pub(crate) mod decoder;
mod encode_rows;
mod encoder;
mod exactness;
mod from_json;
mod layout;
mod load;
mod numbers;
mod scalars;
mod scan;
pub(crate) mod to_json;
mod types;
mod undecoded;
mod value;
mod years;
#[cfg(feature = "sql")]
mod zones;

pub use arrow::{array, datatypes, error};
pub use batches::Batches;
pub use encode_rows::Nulls;
pub use load::ArrowLoad;
pub use scan::ArrowScan;
pub use types::{mapping_for, schema_of};

pub(crate) use encode_rows::{AnyError, RowEncoder};
pub(crate) use types::{DEFAULT_FAMILY, column_for};

#[cfg(feature = "import")]
pub(crate) use {cast::unpacked, types::partial_shape_of};

#[cfg(feature = "sql")]
pub(crate) use {
    arrays::array_of,
    cast::convert,
    encoder::{stored_at, to_column_type},
    exactness::{Rounding, is_finer_than_micros},
    layout::{ROW_KEY_FIELD, Selected, schema_of_fields},
    types::{column_type, field_of},
    undecoded::Undecoded,
    zones::ZonedColumn,
};
