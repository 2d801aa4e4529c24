//! From engine records to rows.

mod assembler;
mod cursor;
mod filtered;
mod get;
mod plan;
mod regions;
mod rows;
mod scan;
mod source;
mod split;
mod walker;

pub(crate) use get::get_rows;
pub(crate) use plan::{FamilyPlan, Plan};
pub(crate) use regions::find_regions;
pub use regions::{Region, RegionSize};
pub use rows::Rows;
pub use scan::Scan;
pub(crate) use split::split_by_region;
