use std::sync::Arc;

pub(super) type Callback = Arc<dyn Fn(Progress) + Send + Sync>;

/// How far one stage of a job has come.
///
/// ```
/// use harrowdb_compute::{Context, Dataset, parallelize};
///
/// let (sender, reports) = std::sync::mpsc::channel();
/// let context = Context::builder().on_progress(move |at| _ = sender.send(at)).build()?;
/// context.install(|| parallelize(0..100).split_into(4).count())?;
/// assert!(reports.try_iter().any(|at| (at.stage, at.done, at.partitions) == (1, 4, 4)));
/// # Ok::<(), harrowdb_compute::JobError>(())
/// ```
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Progress {
    /// Tells the jobs of a process apart.
    pub job: u64,
    /// The stage's number in the job's [`Plan`](crate::Plan), from 1.
    pub stage: usize,
    /// What the stage runs for, such as `shuffle for join` or `action`.
    pub purpose: &'static str,
    /// The stage's partitions that are done.
    pub done: usize,
    /// All of the stage's partitions.
    pub partitions: usize,
}
