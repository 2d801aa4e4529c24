//! What the `harrowdb` command, the Python package and the fuzz targets need beyond the public API.
//!
//! They are built from the same source as this crate. Nothing here is covered by the compatibility
//! promise, and neither is a `#[doc(hidden)]` method of a public type: any release may change them.

#[cfg(feature = "arrow")]
pub use crate::arrow::decoder::Decoder;
pub use crate::mapping::header::{column_from_header, find_name};
pub use crate::mapping::inference::{Conventions, Doubt, Inference};
pub use crate::mapping::key_ranges::Predicate;
pub use crate::mapping::key_spec::parse_key_spec;
pub use crate::mapping::options::SourceOptions;
pub use crate::outbox::plan::WritePlan;
