#![doc = include_str!("../README.md")]

#[cfg(feature = "arrow")]
pub mod arrow;
mod error;
mod join;
#[cfg(any(feature = "arrow", feature = "cli"))]
pub mod mapping;
#[cfg(feature = "sql")]
pub mod sql;
#[cfg(any(feature = "arrow", feature = "cli"))]
pub mod staged;

pub use error::{Error, Result};
pub use harrowdb_compute::*;
pub use harrowdb_storage::{
    Append, Batch, Cell, Check, ColumnCondition, ColumnTest, CompareOp, Comparison, Compression,
    Condition, Database, Decimal, Delete, Escaped, FORMAT_VERSION, Family, Filter, Increment, Info,
    JavaBytes, KeyRange, KeyReader, Mutation, Options, Problem, Put, Region, RegionSize, Row,
    RowKey, Rows, Scan, Schema, Snapshot, SnapshotInfo, SplitAlgorithm, StoreError, StoreResult,
    Table, TableInfo, TableView,
};
pub use join::*;

/// The traits and types that most programs use.
pub mod prelude {
    pub use crate::{
        BulkLoad, Context, Database, Dataset, Delete, Family, Filter, Increment, LookUp,
        PairDataset, Put, RewriteTable, Row, RowKey, SaveToTable, Scan, Table, TableDataset,
        parallelize,
    };
}
