use std::any::{Any, TypeId};
use std::collections::HashMap;
use std::fmt;
use std::panic::{AssertUnwindSafe, catch_unwind};
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};

use parking_lot::Mutex;
use rayon::prelude::*;

use crate::error::{JobError, JobResult};

type Shared = HashMap<(TypeId, u64), Arc<dyn Any + Send + Sync>>;

/// One run of an action, as sources and operators see it.
#[derive(Clone)]
pub struct Job(Arc<State>);

#[derive(Default)]
struct State {
    stopped: AtomicBool,
    first_error: Mutex<Option<JobError>>,
    shared: Mutex<Shared>,
}

impl Job {
    /// How many threads run the job: a guide to how many partitions are worth making.
    pub fn threads(&self) -> usize {
        rayon::current_num_threads()
    }

    /// Lets a source that works long between two items notice that the job has stopped.
    ///
    /// # Errors
    ///
    /// Once the job has stopped. Return that error.
    #[inline]
    pub fn check(&self) -> JobResult<()> {
        if self.0.stopped.load(Ordering::Relaxed) { Err(JobError::cancelled()) } else { Ok(()) }
    }

    /// The job's one `T` for `key`, made on first use. Sources share a snapshot this way.
    ///
    /// # Errors
    ///
    /// Whatever `make` returns.
    pub fn shared<T: Any + Send + Sync>(
        &self,
        key: u64,
        make: impl FnOnce() -> JobResult<T>,
    ) -> JobResult<Arc<T>> {
        let slot = (TypeId::of::<T>(), key);
        let known = self.0.shared.lock().get(&slot).cloned();
        let value = match known {
            Some(value) => value,
            // Made without the lock, since making one value may need another.
            None => {
                let made = Arc::new(make()?);
                self.0.shared.lock().entry(slot).or_insert(made).clone()
            }
        };
        Ok(value.downcast().expect("the slot's key holds its type"))
    }

    /// Runs `body` as a new job.
    pub(crate) fn run<R>(body: impl FnOnce(&Job) -> JobResult<R>) -> JobResult<R> {
        let job = Job(Arc::default());
        let result = catching(|| body(&job));
        // A shared value may hold the job, and must not outlive it.
        job.0.shared.lock().clear();
        result
    }

    /// Runs `task` on every partition in parallel. The first failure stops the others.
    pub(crate) fn stage<P: Sync, R: Send>(
        &self,
        partitions: &[P],
        task: impl Fn(usize, &P) -> JobResult<R> + Sync,
    ) -> JobResult<Vec<R>> {
        let results: Option<Vec<R>> = (partitions.par_iter().enumerate().with_max_len(1))
            .map(|(index, partition)| {
                let result = self.check().and_then(|()| catching(|| task(index, partition)));
                result.map_err(|error| self.fail(error.in_partition(index))).ok()
            })
            .collect();
        match self.0.first_error.lock().take() {
            Some(error) => Err(error),
            None => results.ok_or_else(JobError::cancelled),
        }
    }

    pub(crate) fn fail(&self, error: JobError) {
        self.0.first_error.lock().get_or_insert(error);
        self.0.stopped.store(true, Ordering::Relaxed);
    }

    /// Makes `items` yield an error as soon as the job stops.
    pub(crate) fn watch<T>(
        &self,
        items: impl Iterator<Item = JobResult<T>>,
    ) -> impl Iterator<Item = JobResult<T>> {
        let stopped = &self.0.stopped;
        items.map(
            move |item| {
                if stopped.load(Ordering::Relaxed) { Err(JobError::cancelled()) } else { item }
            },
        )
    }
}

impl fmt::Debug for Job {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Job").field("stopped", &self.0.stopped).finish_non_exhaustive()
    }
}

fn catching<R>(body: impl FnOnce() -> JobResult<R>) -> JobResult<R> {
    catch_unwind(AssertUnwindSafe(body)).unwrap_or_else(|panic| Err(JobError::panicked(&*panic)))
}
