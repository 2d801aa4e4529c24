use harrowdb_compute::JobError;
use harrowdb_storage::StoreError;

/// A result that `?` fills from both the store and jobs.
pub type Result<T, E = Error> = std::result::Result<T, E>;

/// Any error of harrowdb.
#[derive(Debug, thiserror::Error)]
#[non_exhaustive]
pub enum Error {
    /// A call to the store failed.
    #[error(transparent)]
    Store(#[from] StoreError),

    /// A job failed.
    #[error(transparent)]
    Job(#[from] JobError),
}
