//! One pass over the partitions of a dataset.

use std::ops::Range;
use std::sync::atomic::{AtomicUsize, Ordering};

use rayon::prelude::*;
use tracing::Span;

use super::Job;
use crate::context::{Context, Progress};
use crate::error::{JobError, JobResult, catching};

/// The purpose of a job's last stage.
pub(crate) const ACTION: &str = "action";

/// Tells the progress callback and `tracing` about a stage.
pub(crate) struct Stage {
    context: Context,
    span: Span,
    start: Progress,
    done: AtomicUsize,
}

impl Stage {
    pub fn finish_partition(&self) {
        let done = self.done.fetch_add(1, Ordering::Relaxed) + 1;
        self.context.report(Progress { done, ..self.start });
    }

    fn run_task<R>(&self, partition: usize, task: impl FnOnce() -> JobResult<R>) -> JobResult<R> {
        let _span = tracing::debug_span!(parent: &self.span, "task", partition).entered();
        catching(|| self.context.install(task).inspect(|_| self.finish_partition()))
            .map_err(|error| error.in_partition(partition))
    }
}

impl Job {
    /// Runs `task` on every partition in parallel. The first failure stops the others.
    ///
    /// A job that only plans runs no task, and gives no results.
    pub(crate) fn stage<P: Sync, R: Send>(
        &self,
        purpose: &'static str,
        partitions: &[P],
        task: impl Fn(usize, &P) -> JobResult<R> + Sync,
    ) -> JobResult<Vec<R>> {
        if self.is_planning() {
            self.0.plan.lock().add_stage(purpose, partitions.len());
            return Ok(Vec::new());
        }
        let stage = self.start_stage(purpose, partitions.len());
        self.run_tasks(&stage, partitions, 0..partitions.len(), task)
    }

    /// Runs the part of a stage that reads the partitions in `range`.
    pub(crate) fn run_tasks<P: Sync, R: Send>(
        &self,
        stage: &Stage,
        partitions: &[P],
        range: Range<usize>,
        task: impl Fn(usize, &P) -> JobResult<R> + Sync,
    ) -> JobResult<Vec<R>> {
        let run = |index| {
            let task = || self.check().and_then(|()| task(index, &partitions[index]));
            stage.run_task(index, task).map_err(|error| self.fail(error)).ok()
        };
        let results: Option<Vec<R>> =
            (self.context()).in_pool(|| range.into_par_iter().with_max_len(1).map(run).collect());
        match self.0.first_error.lock().take() {
            Some(error) => Err(error),
            None => results.ok_or_else(JobError::cancelled),
        }
    }

    pub(crate) fn start_stage(&self, purpose: &'static str, partitions: usize) -> Stage {
        let number = self.0.plan.lock().add_stage(purpose, partitions);
        let span = tracing::info_span!(parent: &self.0.span, "stage", number, purpose, partitions);
        let start = Progress { job: self.0.id, stage: number, purpose, done: 0, partitions };
        self.context().report(start);
        Stage { context: self.context().clone(), span, start, done: AtomicUsize::new(0) }
    }
}
