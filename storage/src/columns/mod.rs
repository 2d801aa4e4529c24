//! Reads a table column by column, for the layers that make columnar batches.
//!
//! A [`ColumnScan`] fills a [`Gatherer`]. Where it can, it copies stretches of each wanted column
//! straight from the groups, and patches them with the delta. Otherwise it takes rows apart.

mod edits;
mod estimate;
mod gathered;
mod gatherer;
mod numbers;
mod parts;
mod plain;
mod scan;

pub use estimate::Estimate;
pub use gathered::Gathered;
pub use gatherer::{Batch, Gatherer, Values, Wanted};
pub use numbers::{Numbers, Unit};
pub use parts::even_parts;
pub use scan::{ColumnScan, MayMatch, Zone};

pub use crate::format::zones::{Ends, Measure};
