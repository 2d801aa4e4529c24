//! A table as a data source, opened by name and options as in Spark, without Arrow or DataFusion.
//!
//! A [`Source`] reads [`SourceRow`]s of typed values, and saves rows of them. This module needs the
//! feature `arrow` or `import`.

mod row;
mod rows;
mod save_mode;
mod table;

pub use row::SourceRow;
pub use rows::SourceRows;
pub use save_mode::SaveMode;
pub use table::Source;

#[cfg(feature = "sql")]
pub(crate) use table::SOURCE_NAMES;
