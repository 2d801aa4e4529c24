//! Where the store meets the compute layer: a table as a dataset, a dataset saved to a table.

mod into_mutation;
mod report;
mod rows;
mod save;

pub use into_mutation::{Columns, IntoMutation};
pub use report::Report;
pub use rows::{TableDataset, TableRows};
pub use save::{SaveOptions, SaveToTable};
