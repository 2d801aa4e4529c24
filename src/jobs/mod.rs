//! Where the store meets the compute layer: tables as datasets, and jobs that write to tables.

mod atomic;
#[cfg(feature = "sql")]
mod batch_rewrite;
mod bulk_load;
mod into_mutation;
mod load;
mod lookup;
mod range_scan;
mod report;
mod rewrite;
mod rewrite_job;
mod row_changes;
mod rows;
mod save;
mod sealed;

pub use bulk_load::{BulkLoad, BulkLoadChanges};
pub use into_mutation::{IntoMutation, IntoPut};
pub use lookup::{LookUp, LookedUp};
pub use report::Report;
pub use rewrite::{ChangedRow, Preview, RewriteTable};
pub use row_changes::RowChanges;
pub use rows::{TableDataset, TableRows};
pub use save::{SaveOptions, SaveToTable};

#[cfg(feature = "sql")]
pub(crate) use batch_rewrite::{count_in_batches, rewrite_in_batches};
#[cfg(any(feature = "arrow", feature = "cli"))]
pub(crate) use load::Load;
#[cfg(feature = "arrow")]
pub(crate) use {load::Replaced, range_scan::ranges_by_region};
