//! Writes that other processes prepare without opening the database, as Spark's tasks do.
//!
//! A [`StagedWrite`] waits in sorted files until whoever has the database open applies it.
//! This module needs the feature `arrow` or `cli`.

mod apply;
#[cfg(feature = "arrow")]
mod batches;
mod error;
mod manifest;
mod part;
pub(crate) mod plan;
#[cfg(feature = "arrow")]
mod planning;
#[cfg(feature = "arrow")]
mod scratch;
#[cfg(feature = "arrow")]
mod tasks;
mod write;

pub use error::{StagedError, StagedResult};
pub use write::StagedWrite;
