//! The `harrowdb` crate and its binary, as users meet them.

#[cfg(feature = "cli")]
mod cli;
mod jobs;
mod workloads;

use harrowdb::Database;
use tempfile::TempDir;

fn database() -> (TempDir, Database) {
    let folder = tempfile::tempdir().unwrap();
    let db = Database::open(&folder).unwrap();
    (folder, db)
}

fn on_threads<R: Send>(threads: usize, job: impl FnOnce() -> R + Send) -> R {
    rayon::ThreadPoolBuilder::new().num_threads(threads).build().unwrap().install(job)
}
