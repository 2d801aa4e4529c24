//! Items kept in memory while the budget lasts, and on disk beyond it.

mod file;
mod run;
mod store;
mod weight;

pub(crate) use run::{Run, RunWriter};
pub(crate) use store::Store;
pub(crate) use weight::weigh;
