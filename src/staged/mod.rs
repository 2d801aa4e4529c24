//! Writes that other processes prepare without opening the database, as Spark's tasks do.
//!
//! A [`WritePlan`] says which table is written, and how. A [`StagedWrite`] gathers its rows in sorted
//! files, from any number of processes, until whoever has the database open applies it.
//! Planning and staging need the feature `arrow`. `docs/pyspark.md` has the options.

mod apply;
#[cfg(feature = "arrow")]
mod batches;
mod error;
mod manifest;
mod part;
mod plan;
#[cfg(feature = "arrow")]
mod planning;
#[cfg(feature = "arrow")]
mod scratch;
#[cfg(feature = "arrow")]
mod tasks;
mod write;

pub use error::{StagedError, StagedResult};
pub use plan::WritePlan;
pub use write::StagedWrite;
