//! The store, through its public surface.

mod basics;
mod concurrency;
mod filters;
mod model;
mod opening;
mod regions;
mod row_keys;
mod support;
mod wide_rows;
