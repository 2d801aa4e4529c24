//! The `harrowdb` crate and its binary, as users meet them.

#[cfg(feature = "arrow")]
mod arrow_load;
#[cfg(feature = "arrow")]
mod arrow_scan;
#[cfg(feature = "arrow")]
mod arrow_types;
mod bulk_load;
#[cfg(feature = "cli")]
mod cli;
#[cfg(feature = "import")]
mod import;
mod jobs;
mod jobs_and_time;
mod jobs_together;
mod rewrite;
#[cfg(feature = "sql")]
mod sql;
#[cfg(feature = "arrow")]
mod staged;
mod workloads;

use harrowdb::{Database, Options, Row, Scan, Table};
use tempfile::TempDir;

fn database() -> (TempDir, Database) {
    let folder = tempfile::tempdir().unwrap();
    let db = Database::open(&folder).unwrap();
    (folder, db)
}

/// Its time is always 1000.
fn frozen_database() -> (TempDir, Database) {
    let folder = tempfile::tempdir().unwrap();
    let db = Database::open_with(&folder, Options::new().clock(|| 1000)).unwrap();
    (folder, db)
}

fn all_cells(table: &Table) -> Vec<Row> {
    table.scan(Scan::all().all_versions()).unwrap().map(Result::unwrap).collect()
}

fn staged_files(folder: &TempDir) -> usize {
    folder.path().join("scratch").read_dir().map_or(0, Iterator::count)
}

fn on_threads<R: Send>(threads: usize, job: impl FnOnce() -> R + Send) -> R {
    rayon::ThreadPoolBuilder::new().num_threads(threads).build().unwrap().install(job)
}
