#![doc = include_str!("../README.md")]

mod error;
mod join;

pub use error::{Error, Result};
pub use harrowdb_compute::*;
pub use harrowdb_storage::*;
pub use join::{Columns, IntoMutation, Report, SaveOptions, SaveToTable, TableDataset, TableRows};

/// The traits and types that most programs use.
pub mod prelude {
    pub use crate::{
        Context, Database, Dataset, Delete, Family, Increment, PairDataset, Put, Row, RowKey,
        SaveToTable, Scan, Table, TableDataset, parallelize,
    };
}
