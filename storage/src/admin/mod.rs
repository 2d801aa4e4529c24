//! Whatever changes which tables exist or what shape they have, and the tools that look after them.
//!
//! New families are made and filled out of sight, and one replacement of the catalog puts them in
//! use. So readers and a crash find the old state or the new.

mod backup;
mod check;
mod compaction;
mod copy;
mod info;
mod named_snapshots;
mod namespaces;
mod tables;

pub use check::{CheckReport, Problem};
pub use info::{DatabaseInfo, TableInfo};
pub use named_snapshots::SnapshotInfo;
