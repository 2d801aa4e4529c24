//! Tables as a SQL data source, on Apache DataFusion.
//!
//! A [`Session`] is ready to use. To add harrowdb to a DataFusion session of your own, call
//! [`register`], or take its pieces: [`Catalog`], [`TableFactory`] and [`SqlTable`].
//!
//! This module needs the feature `sql`. [`datafusion`] is that crate, at the version that harrowdb
//! is built with.

mod alter;
mod catalog;
mod cells;
mod changes;
mod context;
mod copy;
mod deferred;
mod definition;
mod factory;
mod files;
mod frames;
mod given;
mod jobs;
mod memory;
mod planner;
mod pushdown;
mod refusals;
mod row_change;
mod scan;
mod session;
mod set_targets;
mod sink;
mod snapshot;
mod statement;
mod stored;
mod syntax;
mod table;
mod types;
mod upsert;

pub use catalog::Catalog;
pub use context::register;
pub use datafusion;
pub use factory::TableFactory;
pub use frames::{read, write};
pub use session::Session;
pub use table::SqlTable;

pub use crate::source::SaveMode;

use datafusion::error::DataFusionError;

/// Keeps an error of ours whole, so that callers can downcast to it.
fn external(error: impl Into<Box<dyn std::error::Error + Send + Sync>>) -> DataFusionError {
    DataFusionError::External(error.into())
}
