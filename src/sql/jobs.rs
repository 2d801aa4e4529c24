//! Runs blocking work from async code.

use datafusion::arrow::array::RecordBatch;
use datafusion::error::Result;
use datafusion::execution::SendableRecordBatchStream;
use futures::StreamExt;
use harrowdb_compute::{CancelToken, Context, JobResult};
use tokio::sync::mpsc;

use super::external;

pub(super) async fn blocking<R: Send + 'static>(
    work: impl FnOnce() -> Result<R> + Send + 'static,
) -> Result<R> {
    tokio::task::spawn_blocking(work).await.map_err(external)?
}

/// Dropping the future cancels the job.
pub(super) async fn run<R: Send + 'static>(
    job: impl FnOnce() -> JobResult<R> + Send + 'static,
) -> Result<R> {
    let guard = CancelOnDrop(CancelToken::new());
    let context = Context::builder().cancel_token(guard.0.clone()).build().map_err(external)?;
    blocking(move || context.install(job).map_err(|error| external(error.into_cause()))).await
}

struct CancelOnDrop(CancelToken);

impl Drop for CancelOnDrop {
    fn drop(&mut self) {
        self.0.cancel();
    }
}

/// Runs a job on the batches of a stream.
pub(super) async fn run_on<R: Send + 'static>(
    mut input: SendableRecordBatchStream,
    job: impl FnOnce(Incoming) -> JobResult<R> + Send + 'static,
) -> Result<R> {
    let (sender, receiver) = mpsc::channel(2);
    let feed = async move {
        loop {
            let batch = input.next().await.transpose()?;
            let is_end = batch.is_none();
            // A job that stops listening reports why.
            if sender.send(batch).await.is_err() || is_end {
                return Result::<()>::Ok(());
            }
        }
    };
    let (fed, result) = tokio::join!(feed, run(|| job(Incoming(Some(receiver)))));
    fed.and(result)
}

/// The end of the batches is a message of its own, so that a query that fails or is dropped
/// is never taken for a complete one.
pub(super) struct Incoming(Option<mpsc::Receiver<Option<RecordBatch>>>);

impl Iterator for Incoming {
    type Item = Result<RecordBatch, &'static str>;

    fn next(&mut self) -> Option<Self::Item> {
        let message = self.0.as_mut()?.blocking_recv();
        if !matches!(message, Some(Some(_))) {
            self.0 = None;
        }
        message.ok_or("the query stopped before its last row").transpose()
    }
}
