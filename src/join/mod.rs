//! Where the store meets the compute layer: tables as datasets, and jobs that write to tables.

mod bulk_load;
mod into_mutation;
mod lookup;
mod report;
mod rewrite;
mod row_changes;
mod rows;
mod save;
mod staged;

pub use bulk_load::BulkLoad;
pub use into_mutation::{Columns, IntoMutation, IntoPut};
pub use lookup::{LookUp, LookedUp};
pub use report::Report;
pub use rewrite::{ChangedRow, Preview, RewriteTable};
pub use row_changes::RowChanges;
pub use rows::{TableDataset, TableRows};
pub use save::{SaveOptions, SaveToTable};
