use std::any::{Any, TypeId};
use std::collections::HashMap;
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, AtomicU64, Ordering};
use std::{fmt, mem};

use parking_lot::Mutex;
use tracing::Span;

use crate::context::{CancelToken, Context};
use crate::error::{JobError, JobResult, catching};
use crate::plan::Plan;

mod stage;

pub(crate) use stage::ACTION;

const PARTITIONS_PER_THREAD: usize = 4;

type Shared = HashMap<(TypeId, u64), Arc<dyn Any + Send + Sync>>;

/// One run of an action, as sources and operators see it.
#[derive(Clone)]
pub struct Job(Arc<State>);

struct State {
    id: u64,
    context: Context,
    threads: usize,
    span: Span,
    /// Stages are added to the plan, but not run.
    planning: bool,
    plan: Mutex<Plan>,
    stopped: Arc<AtomicBool>,
    first_error: Mutex<Option<JobError>>,
    shared: Mutex<Shared>,
}

impl Job {
    /// How many threads run the job: a guide to how many partitions are worth making.
    pub fn threads(&self) -> usize {
        self.0.threads
    }

    /// The [memory budget](crate::ContextBuilder::memory_budget) of the job's context, in bytes.
    pub fn memory_budget(&self) -> usize {
        self.context().budget().total()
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

    /// Gives a source a name in the job's [`Plan`]. Call it while listing the partitions.
    pub fn name_source(&self, name: impl fmt::Display) {
        let name = name.to_string();
        self.0.plan.lock().inputs.push(name);
    }

    /// Runs `body` as a new job.
    pub(crate) fn run<R>(body: impl FnOnce(&Job) -> JobResult<R>) -> JobResult<R> {
        RunningJob::start().step(body)
    }

    /// Lists the stages that `body` asks for, and runs none of them.
    pub(crate) fn plan(body: impl FnOnce(&Job) -> JobResult<()>) -> JobResult<Plan> {
        RunningJob::new(true).step(|job| body(job).map(|()| job.0.plan.lock().clone()))
    }

    /// Runs an operator's stage once, however many branches of the job lead to it.
    ///
    /// Operators do so while they list their partitions, before any task that reads the result
    /// has started. So no task ever waits for another.
    pub(crate) fn once<T: Clone + Send + Sync + 'static>(
        &self,
        operator: OperatorId,
        run: impl FnOnce() -> JobResult<T>,
    ) -> JobResult<T> {
        let outcome = self.shared(operator.0, || {
            let other_inputs = mem::take(&mut self.0.plan.lock().inputs);
            let value = run()?;
            let names = mem::replace(&mut self.0.plan.lock().inputs, other_inputs);
            Ok(Outcome { value, names })
        })?;
        outcome.names.iter().for_each(|name| self.name_source(name));
        Ok(outcome.value.clone())
    }

    pub(crate) fn context(&self) -> &Context {
        &self.0.context
    }

    pub(crate) fn is_planning(&self) -> bool {
        self.0.planning
    }

    pub(crate) fn default_partitions(&self) -> usize {
        self.threads() * PARTITIONS_PER_THREAD
    }

    /// The bytes that a task may use for one hash table or sort buffer.
    pub(crate) fn workspace(&self) -> usize {
        self.context().budget().workspace(self.threads())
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
        let stopped = &*self.0.stopped;
        items.map(
            move |item| {
                if stopped.load(Ordering::Relaxed) { Err(JobError::cancelled()) } else { item }
            },
        )
    }
}

impl fmt::Debug for Job {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Job").field("id", &self.0.id).finish_non_exhaustive()
    }
}

/// Owns a job: dropping it frees the job's shuffles and snapshots.
pub(crate) struct RunningJob(Job);

impl RunningJob {
    /// Starts a job under the current context.
    pub fn start() -> Self {
        Self::new(false)
    }

    fn new(planning: bool) -> Self {
        let (id, context) = (next_id(), Context::current());
        let threads = context.threads();
        Self(Job(Arc::new(State {
            id,
            threads,
            span: tracing::info_span!("job", id, threads),
            planning,
            plan: Mutex::default(),
            stopped: context.cancel_token().map(CancelToken::stop_flag).unwrap_or_default(),
            first_error: Mutex::default(),
            shared: Mutex::default(),
            context,
        })))
    }

    pub fn job(&self) -> &Job {
        &self.0
    }

    /// Does some of the job's work on the calling thread.
    pub fn step<R>(&self, work: impl FnOnce(&Job) -> JobResult<R>) -> JobResult<R> {
        let job = self.job();
        job.check()?;
        job.0.span.in_scope(|| job.context().install(|| catching(|| work(job))))
    }
}

impl Drop for RunningJob {
    fn drop(&mut self) {
        // A shared value may hold the job, and must not keep it alive.
        self.job().0.shared.lock().clear();
    }
}

/// Identifies an operator that has a stage of its own.
#[derive(Clone, Copy, Debug)]
pub(crate) struct OperatorId(u64);

impl OperatorId {
    pub fn unique() -> Self {
        Self(next_id())
    }
}

/// What an operator's stage gave, and what the plan calls it.
struct Outcome<T> {
    value: T,
    names: Vec<String>,
}

fn next_id() -> u64 {
    static NEXT: AtomicU64 = AtomicU64::new(1);
    NEXT.fetch_add(1, Ordering::Relaxed)
}
