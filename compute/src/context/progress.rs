use std::sync::Arc;

pub(super) type Callback = Arc<dyn Fn(Progress) + Send + Sync>;

/// How far one stage of a job has come.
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
