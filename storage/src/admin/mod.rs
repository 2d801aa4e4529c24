//! Whatever changes which tables exist, or what shape they have.
//!
//! New families are made and filled out of sight, and one replacement of the catalog puts them in
//! use. So readers and a crash find the old state or the new.

mod compaction;
mod copy;
mod named_snapshots;
mod namespaces;
mod tables;

pub use named_snapshots::SnapshotInfo;
