//! HBase's data model on RocksDB: tables, families, versioned cells, scans and regions.
//!
//! Start at [`Database`]. Most programs use this crate through `harrowdb`, which adds parallel jobs.
//! Items hidden from this documentation serve `harrowdb` alone, and any release may change them.

mod admin;
mod batch;
mod catalog;
mod clock;
#[doc(hidden)]
pub mod columns;
#[doc(hidden)]
pub mod commit;
mod copying;
mod database;
mod delta;
mod engine;
mod error;
mod escaped;
#[doc(hidden)]
pub mod fault;
mod filter;
mod fold;
mod folder;
mod format;
mod gate;
mod gathered;
mod injection;
mod java;
mod layers;
mod locks;
mod marks;
mod model;
mod opened;
mod options;
mod owner_note;
mod read;
mod reservation;
mod rights;
mod segment;
mod sizing;
mod snapshot;
mod store;
mod table;
mod transaction;
mod views;
mod watch;

pub use admin::{CheckReport, DatabaseInfo, Problem, SnapshotInfo, TableInfo};
pub use batch::Batch;
pub use database::Database;
pub use delta::{ColumnCondition, Condition};
pub use error::{StoreError, StoreResult};
pub use escaped::Escaped;
#[doc(hidden)]
pub use escaped::excerpt;
pub use filter::{ColumnTest, CompareOp, Comparison, Filter};
pub use folder::FORMAT_VERSION;
pub use java::{Decimal, JavaBytes};
#[doc(hidden)]
pub use model::RangeSet;
pub use model::{
    Append, Cell, Compression, Delete, Family, Increment, KeyRange, KeyReader, Mutation, Put, Row,
    RowKey, Schema, SplitAlgorithm,
};
pub use options::Options;
pub use read::{Region, RegionSize, Rows, Scan};
pub use snapshot::{Snapshot, TableView};
pub use table::Table;
pub use transaction::{Transaction, TransactionError};
