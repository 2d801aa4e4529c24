//! Batches that wait their turn: the latest in memory, and the others in the session's temporary files.

use std::sync::Arc;

use datafusion::arrow::array::RecordBatch;
use datafusion::arrow::datatypes::SchemaRef;
use datafusion::error::Result;
use datafusion::execution::TaskContext;
use datafusion::execution::spill_file::SpillFile;
use datafusion::physical_plan::SpillManager;
use datafusion::physical_plan::metrics::{ExecutionPlanMetricsSet, SpillMetrics};
use futures::{Stream, StreamExt, TryStreamExt, stream};

const MOST_FILES: usize = 16;

pub(super) struct Spool {
    disk: SpillManager,
    files: Vec<Arc<dyn SpillFile>>,
    latest: Vec<RecordBatch>,
    latest_bytes: usize,
    /// The bytes that `latest` may take, and so about those of a file.
    room: usize,
}

impl Spool {
    pub fn new(task: &TaskContext, schema: SchemaRef, room: usize) -> Self {
        let metrics = SpillMetrics::new(&ExecutionPlanMetricsSet::new(), 0);
        let disk = SpillManager::new(task.runtime_env(), metrics, schema);
        Self { disk, files: Vec::new(), latest: Vec::new(), latest_bytes: 0, room }
    }

    /// Returns whether it has room for more.
    pub fn push(&mut self, batch: RecordBatch) -> bool {
        self.latest_bytes += batch.get_array_memory_size();
        self.latest.push(batch);
        if self.latest_bytes < self.room {
            return true;
        }
        // A full disk need not fail a query that may well fit in memory.
        let Ok(file) = self.disk.spill_record_batch_and_finish(&self.latest, "held rows") else {
            return false;
        };
        self.files.extend(file);
        self.latest.clear();
        self.latest_bytes = 0;
        self.files.len() < MOST_FILES
    }

    pub fn into_batches(self) -> impl Stream<Item = Result<RecordBatch>> {
        let Self { disk, files, latest, .. } = self;
        let files = stream::iter(files).map(move |file| disk.read_spill_as_stream(file, None));
        files.try_flatten().chain(stream::iter(latest).map(Ok))
    }
}
