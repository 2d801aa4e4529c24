//! HBase's data model on RocksDB: tables, families, versioned cells, scans and regions.
//!
//! Start at [`Database`]. Most programs use this crate through `harrowdb`, which adds parallel jobs.
//! Items hidden from this documentation serve `harrowdb` alone, and any release may change them.

mod admin;
mod batch;
mod catalog;
mod clock;
mod database;
mod engine;
mod error;
mod escaped;
#[doc(hidden)]
pub mod fault;
mod filter;
mod folder;
mod format;
mod gate;
mod ingestion;
mod java;
mod locks;
mod model;
mod options;
mod read;
mod snapshot;
#[doc(hidden)]
pub mod staging;
mod store;
mod table;
mod watch;
mod write;

pub use admin::{CheckReport, DatabaseInfo, Problem, SnapshotInfo, TableInfo};
pub use batch::Batch;
pub use database::Database;
pub use error::{StoreError, StoreResult};
pub use escaped::Escaped;
pub use filter::{ColumnTest, CompareOp, Comparison, Filter};
pub use folder::FORMAT_VERSION;
pub use java::{Decimal, JavaBytes};
pub use model::{
    Append, Cell, Compression, Delete, Family, Increment, KeyRange, KeyReader, Mutation, Put, Row,
    RowKey, Schema, SplitAlgorithm,
};
#[doc(hidden)]
pub use model::{Gathered, Gatherer, RangeSet};
pub use options::Options;
pub use read::{Region, RegionSize, Rows, Scan};
pub use snapshot::{Snapshot, TableView};
pub use table::Table;
pub use write::{ColumnCondition, Condition};
