//! How a task reads items, and notices at each one whether its job has stopped.

use std::sync::atomic::{AtomicBool, Ordering};

use super::Job;
use crate::{JobError, JobResult};

/// A job, as `Dataset::feed` sees it. No other crate can name it, so none can use that method.
#[derive(Clone, Copy, Debug)]
pub struct Task<'a> {
    pub(crate) job: &'a Job,
    stopped: &'a AtomicBool,
}

impl Task<'_> {
    /// Folds `items` until the job stops.
    #[inline]
    pub(crate) fn feed<I, T>(
        self,
        mut items: impl Iterator<Item = JobResult<I>>,
        total: T,
        mut add: impl FnMut(T, I) -> JobResult<T>,
    ) -> JobResult<T> {
        items.try_fold(total, move |total, item| add(total, self.check(item)?))
    }

    #[inline]
    pub(crate) fn check<I>(self, item: JobResult<I>) -> JobResult<I> {
        if self.stopped.load(Ordering::Relaxed) { Err(JobError::cancelled()) } else { item }
    }
}

impl Job {
    /// Makes `items` yield an error as soon as the job stops.
    pub(crate) fn watch<T>(
        &self,
        items: impl Iterator<Item = JobResult<T>>,
    ) -> impl Iterator<Item = JobResult<T>> {
        let task = self.task();
        items.map(move |item| task.check(item))
    }

    #[inline]
    pub(crate) fn task(&self) -> Task<'_> {
        Task { job: self, stopped: &self.0.stopped }
    }
}
