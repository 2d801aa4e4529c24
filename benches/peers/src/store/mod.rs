//! The stores, and the two sections that run on them.

mod duck;
mod engine;
mod harrow;
mod pigeon;
pub mod shapes;
mod sqlite;
pub mod workloads;
