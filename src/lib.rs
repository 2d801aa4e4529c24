#![doc = include_str!("../README.md")]
//!
//! ## Where to start
//!
//! | to | see |
//! |---|---|
//! | open a database, and manage its tables | [`Database`], [`Schema`], [`Family`] |
//! | write and read rows | [`Table`], [`Put`], [`Delete`], [`Scan`], [`Filter`], [`Row`], [`RowKey`] |
//! | use structs as rows | [`TypedTable`], [`Layout`] |
//! | read, decide and write as one | [`Database::transaction`] |
//! | compute in parallel | [`TableDataset::rows`], [`parallelize`], [`from_iterator`], [`read_lines`], [`Dataset`], [`PairDataset`] |
//! | write a job's results | [`RewriteTable`], [`BulkLoad`], [`SaveToTable`] |
//! | load CSV, JSON, Parquet or workbooks | the module `import` |
//! | use typed columns, Arrow or SQL | the modules `mapping`, `source`, `arrow` and `sql` |
//! | serve HBase's Thrift clients | the module `thrift` |
//!
//! What this documentation shows is stable, and what it hides is not.

#[cfg(feature = "arrow")]
pub mod arrow;
mod error;
#[cfg(feature = "thrift")]
mod hbase;
#[cfg(feature = "import")]
pub mod import;
#[cfg(any(feature = "arrow", feature = "import"))]
#[doc(hidden)]
pub mod internal;
mod jobs;
#[cfg(any(feature = "arrow", feature = "import"))]
pub mod mapping;
#[cfg(any(feature = "arrow", feature = "import"))]
mod outbox;
#[cfg(any(feature = "arrow", feature = "import"))]
pub mod source;
#[cfg(feature = "sql")]
pub mod sql;
#[cfg(any(feature = "arrow", feature = "import"))]
mod text;
#[cfg(feature = "thrift")]
pub mod thrift;
mod typed;

pub use error::{Error, Result};
pub use harrowdb_compute::{
    CancelToken, Context, ContextBuilder, Data, Dataset, Indexed, Items, Job, JobError,
    JobErrorKind, JobResult, Key, PairDataset, Parallelize, Plan, Progress, Stream, from_iterator,
    parallelize, rayon, read_lines,
};
pub use harrowdb_storage::{
    Append, Batch, Cell, CheckReport, ColumnCondition, ColumnTest, CompareOp, Comparison,
    Compression, Condition, Database, DatabaseInfo, Decimal, Delete, Escaped, FORMAT_VERSION,
    Family, Filter, Increment, JavaBytes, KeyRange, KeyReader, Mutation, Options, Problem, Put,
    Region, RegionSize, Row, RowKey, Rows, Scan, Schema, Snapshot, SnapshotInfo, SplitAlgorithm,
    StoreError, StoreResult, Table, TableInfo, TableView, Transaction, TransactionError,
};
pub use jobs::{
    BulkLoad, BulkLoadChanges, ChangedRow, IntoMutation, IntoPut, LookUp, LookedUp, Preview,
    Report, RewriteTable, RowChanges, SaveOptions, SaveToTable, TableDataset, TableRows,
};
pub use typed::{Layout, TypedTable};

/// Writes that other processes prepare without opening the database, as Spark's tasks do.
///
/// A [`StagedWrite`](staged::StagedWrite) waits in sorted files until whoever has the database open
/// applies it, by a call or through an [`Applier`](staged::Applier). This module needs the feature `arrow` or `import`.
#[cfg(any(feature = "arrow", feature = "import"))]
pub mod staged {
    pub use crate::outbox::{Applier, StagedError, StagedResult, StagedWrite};
}

/// The traits and types that most programs use.
pub mod prelude {
    pub use crate::{
        BulkLoad, BulkLoadChanges, Context, Database, Dataset, Delete, Family, Filter, Increment,
        Layout, LookUp, PairDataset, Put, RewriteTable, Row, RowKey, SaveToTable, Scan, Table,
        TableDataset, TypedTable, from_iterator, parallelize, read_lines,
    };
}

/// The pages of the manual whose examples are whole programs.
#[cfg(doctest)]
#[doc = include_str!("../docs/datasets.md")]
#[doc = include_str!("../docs/hbase.md")]
#[doc = include_str!("../docs/readers.md")]
#[doc = include_str!("../docs/spark.md")]
#[doc = include_str!("../docs/storage.md")]
#[doc = include_str!("../docs/transactions.md")]
#[doc = include_str!("../docs/typed-rows.md")]
struct Manual;
