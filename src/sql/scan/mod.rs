//! Reads tables for queries, and tells the planner what it can know of them beforehand.

mod key_order;
mod mapped;
mod node;
mod sample;
mod statistics;
mod zone_test;

pub(super) use key_order::{KeyOrderExec, UseKeyOrder};
pub(super) use mapped::MappedScan;
pub(super) use node::{RegionReader, ScanExec, describe, region_size};
pub(super) use sample::HasJoin;
pub(super) use zone_test::{ZoneTest, zoned_columns};
