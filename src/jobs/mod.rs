//! Where the store meets the compute layer: tables as datasets, and jobs that write to tables.

mod atomic;
mod bulk_load;
mod into_mutation;
mod load;
mod lookup;
#[cfg(any(feature = "arrow", feature = "import"))]
mod pieces;
#[cfg(feature = "sql")]
mod query_rewrite;
#[cfg(feature = "sql")]
mod range_rewrite;
mod range_scan;
mod report;
mod rewrite;
mod rewrite_job;
mod row_changes;
mod rows;
mod save;
mod sealed;
mod sort;

pub use bulk_load::{BulkLoad, BulkLoadChanges};
pub use into_mutation::{IntoMutation, IntoPut};
pub use lookup::{LookUp, LookedUp};
pub use report::Report;
pub use rewrite::{ChangedRow, Preview, RewriteTable};
pub use row_changes::RowChanges;
pub use rows::{TableDataset, TableRows};
pub use save::{SaveOptions, SaveToTable};

#[cfg(feature = "import")]
pub(crate) use atomic::check_cancel;
#[cfg(any(feature = "arrow", feature = "import"))]
pub(crate) use {
    load::Load,
    pieces::{Piece, sort_pieces},
    sort::{Sorted, Sorter, sort_dataset},
};
#[cfg(feature = "arrow")]
pub(crate) use {load::Replaced, range_scan::ranges_by_region};
#[cfg(feature = "sql")]
pub(crate) use {
    query_rewrite::{Answers, ChangeQuery, rewrite_by_query},
    range_rewrite::{Apply, RangeRewrite, count_by_region},
};
