//! How items move between partitions, by hash or by sorting, within a task's workspace.

mod buckets;
mod join_table;
mod key_range;
mod merge;
mod router;
mod size_guess;
mod sorted_run;
mod totals;

pub(crate) use buckets::{by_key, within_workspace};
pub(crate) use join_table::{Joined, Unmatched, join};
pub(crate) use key_range::KeyRange;
pub(crate) use merge::merge_range;
pub(crate) use router::{Router, route};
pub(crate) use sorted_run::{SortedRun, key_ranges, sort_into_runs};
pub(crate) use totals::{Totals, table_for, upsert};
