//! Lazy, partitioned datasets on rayon.
//!
//! Operators describe a job and an action runs it, one partition per task.
//!
//! ```
//! use harrowdb_compute::{Dataset, parallelize};
//!
//! let mut counts = parallelize(["to be", "or not to be"])
//!     .flat_map(|line| line.split(' '))
//!     .map(|word| (word.to_owned(), 1))
//!     .reduce_by_key(|a, b| a + b)
//!     .collect()?;
//! counts.sort();
//! assert_eq!(counts[0], ("be".to_owned(), 2));
//! # Ok::<(), harrowdb_compute::JobError>(())
//! ```

mod context;
mod data;
mod dataset;
mod error;
mod job;
pub mod ops;
mod parallelize;
mod plan;

pub use context::{CancelToken, Context, ContextBuilder, Progress};
pub use data::{Data, Key};
pub use dataset::Dataset;
pub use error::{JobError, JobErrorKind, JobResult};
pub use job::Job;
pub use parallelize::{Indexed, Parallelize, parallelize};
pub use plan::Plan;
