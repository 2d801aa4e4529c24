//! Runs a statement's queries for the job that applies their answers.
//!
//! They run on a runtime of their own. The last run is made while the table's writers are paused, and
//! the caller's threads may be among those.

use std::sync::Arc;
use std::sync::mpsc::{self, Receiver, RecvTimeoutError, SyncSender};
use std::time::Duration;

use datafusion::arrow::array::RecordBatch;
use datafusion::error::Result;
use datafusion::execution::SessionState;
use datafusion::logical_expr::LogicalPlan;
use datafusion::physical_plan::execute_stream;
use futures::TryStreamExt;
use harrowdb_compute::{JobError, JobResult};
use harrowdb_storage::{KeyRange, Mutation, TableView};
use parking_lot::Mutex;
use tokio::runtime::{Builder, Runtime};

use super::action::Change;
use super::target::WrittenMeanwhile;
use crate::jobs::{
    Answers, ChangeQuery, Piece, Sorted, Sorter, check_cancel, rewrite_by_query, sort_pieces,
};
use crate::sql::snapshot::Pin;

/// DataFusion plans and runs a query by recursion. Only the pages that it touches take memory.
const STACK: usize = 64 << 20;
/// How often a job that waits for a query looks whether it has been cancelled.
const PATIENCE: Duration = Duration::from_millis(50);

pub(super) struct Job {
    change: Arc<Change>,
    queries: Arc<[LogicalPlan]>,
    state: SessionState,
}

impl Job {
    pub fn new(change: Arc<Change>, queries: Vec<LogicalPlan>, mut state: SessionState) -> Self {
        // It would keep on disk what the job replaces.
        Pin::start_afresh(&mut state);
        Self { change, queries: queries.into(), state }
    }

    /// Returns how many rows it changed.
    pub fn run(&self) -> JobResult<u64> {
        let threads = std::thread::available_parallelism().map_or(1, usize::from);
        let mut builder = Builder::new_multi_thread();
        builder.worker_threads(threads.min(self.state.config().target_partitions()));
        let runtime = builder.thread_stack_size(STACK).enable_all().build()?;
        let running =
            Running { job: self, runtime: &runtime, state: Mutex::new(self.state.clone()) };

        let table = &self.change.table;
        let report =
            rewrite_by_query(table.table(), table.mapping().scan(), table.check_write()?, &running);
        // A query that is still at work is of no more use.
        runtime.shutdown_background();
        Ok(report?.rows_written)
    }
}

struct Running<'a> {
    job: &'a Job,
    runtime: &'a Runtime,
    /// It holds the snapshot of the first pass, on which later rounds read all but the target. The
    /// lock only lets that pass set it through `&self`: the rounds start after it has ended.
    state: Mutex<SessionState>,
}

/// Some rows from one of the queries.
struct Answer {
    query: usize,
    batch: RecordBatch,
}

/// `None` is the end, so that a task that has died is not taken for one that is done.
type Message = Result<Option<Answer>>;

impl Piece for Answer {
    fn bytes(&self) -> usize {
        self.batch.bytes()
    }
}

impl Running<'_> {
    fn answers(&self, state: SessionState) -> impl Iterator<Item = JobResult<Answer>> + use<> {
        let (sender, receiver) = mpsc::sync_channel(2);
        let queries = self.job.queries.clone();
        let runtime = self.runtime.handle().clone();
        self.runtime.spawn_blocking(move || {
            let outcome = runtime.block_on(send_answers(&queries, &state, &sender));
            // A job that no longer listens has a failure of its own.
            let _ = sender.send(outcome.map(|()| None));
        });
        std::iter::from_fn(move || receive(&receiver).transpose())
    }

    fn mutations(&self, answer: &Answer) -> JobResult<Vec<Mutation>> {
        self.job.change.mutations(answer.query, &answer.batch).map_err(JobError::new)
    }
}

/// It blocks, and so must have a thread to itself.
async fn send_answers(
    queries: &[LogicalPlan],
    state: &SessionState,
    sender: &SyncSender<Message>,
) -> Result<()> {
    for (query, plan) in queries.iter().enumerate() {
        let plan = state.query_planner().create_physical_plan(plan, state).await?;
        let mut batches = execute_stream(plan, state.task_ctx())?;
        while let Some(batch) = batches.try_next().await? {
            if sender.send(Ok(Some(Answer { query, batch }))).is_err() {
                return Ok(());
            }
        }
    }
    Ok(())
}

fn receive(receiver: &Receiver<Message>) -> JobResult<Option<Answer>> {
    loop {
        match receiver.recv_timeout(PATIENCE) {
            Ok(message) => return message.map_err(JobError::new),
            Err(RecvTimeoutError::Timeout) => check_cancel()?,
            Err(RecvTimeoutError::Disconnected) => {
                return Err(JobError::new("the query stopped before its last row"));
            }
        }
    }
}

impl ChangeQuery for Running<'_> {
    fn answer_all(&self) -> JobResult<Sorted> {
        let mut state = self.state.lock();
        Pin::start_afresh(&mut state);
        let convert = |answer: Answer, sorter: &mut Sorter<'_>| {
            self.mutations(&answer)?.iter().try_for_each(|mutation| sorter.push(mutation))
        };
        let database = self.job.change.table.table().database();
        sort_pieces(Some(&database), self.answers(state.clone()), convert, Ok)
    }

    fn answer_again(&self, target: &TableView, rows: &[&[u8]]) -> JobResult<Answers> {
        let written = WrittenMeanwhile {
            view: target.clone(),
            rows: rows.iter().map(KeyRange::only).collect(),
        };
        let mut state = self.state.lock().clone();
        state.config_mut().set_extension(Arc::new(written));

        let mut found = Answers::new();
        for answer in self.answers(state) {
            for mutation in self.mutations(&answer?)? {
                if rows.binary_search(&mutation.row()).is_ok() {
                    found.entry(mutation.row().to_vec()).or_default().push(mutation);
                }
            }
        }
        Ok(found)
    }

    fn settle(&self, answers: &[Mutation]) -> JobResult<Vec<Mutation>> {
        self.job.change.settle(answers).map_err(JobError::new)
    }
}
