//! The `harrowdb` crate and its binary, as users meet them.

#[cfg(feature = "arrow")]
mod arrow_cache;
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
mod scan_cache;
#[cfg(any(feature = "arrow", feature = "import"))]
mod source;
#[cfg(feature = "sql")]
mod sql;
#[cfg(feature = "arrow")]
mod staged;
#[cfg(feature = "thrift")]
mod thrift;
mod transactions;
mod typed;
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

/// What jobs have left behind. A background fold has files there too, but only for a while.
fn staged_files(folder: &TempDir) -> usize {
    let count = || folder.path().join("scratch").read_dir().map_or(0, Iterator::count);
    for _ in (0..600).take_while(|_| count() > 0) {
        std::thread::sleep(std::time::Duration::from_millis(50));
    }
    count()
}

fn on_threads<R: Send>(threads: usize, job: impl FnOnce() -> R + Send) -> R {
    rayon::ThreadPoolBuilder::new().num_threads(threads).build().unwrap().install(job)
}
