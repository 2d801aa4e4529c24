//! The tests behind `docs/guarantees.md`. `make soak` runs them at length.

mod atomicity;
mod backup;
mod child;
mod crash_points;
mod damage;
mod folds;
mod format;
#[cfg(feature = "arrow")]
mod format_mapped;
#[cfg(all(feature = "sql", feature = "thrift"))]
mod format_typed;
mod freeing;
mod kill_loop;
mod layers;
#[cfg(unix)]
mod no_room;
mod orders;
mod races;
mod scale;
mod support;
mod torn_log;
mod upgrade;
mod view_kills;
mod views;
