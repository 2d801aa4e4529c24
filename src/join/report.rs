use std::fmt;
use std::sync::Arc;
use std::sync::atomic::{AtomicU64, Ordering};
use std::time::Duration;

use harrowdb_compute::{Job, JobResult};

/// What a job that wrote to a table did.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub struct Report {
    /// Rows that the job read from tables; or, if it read none, the items that it saved or skipped.
    pub rows_read: u64,
    /// Mutations applied.
    pub rows_written: u64,
    /// Cells that those wrote.
    pub cells_written: u64,
    /// Items that named no cell, and so wrote nothing.
    pub empty_skipped: u64,
    /// Atomic batches written.
    pub batches: u64,
    /// Partitions that wrote them.
    pub partitions: usize,
    /// The time from start to end.
    pub elapsed: Duration,
}

impl Report {
    /// Rows read per second.
    pub fn rows_per_second(&self) -> f64 {
        self.rows_read as f64 / self.elapsed.as_secs_f64().max(1e-9)
    }

    pub(super) fn plus(mut self, partition: &Self) -> Self {
        self.rows_written += partition.rows_written;
        self.cells_written += partition.cells_written;
        self.empty_skipped += partition.empty_skipped;
        self.batches += partition.batches;
        self.partitions += 1;
        self
    }
}

impl fmt::Display for Report {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let Self { rows_read, rows_written, cells_written, empty_skipped, .. } = self;
        write!(f, "read {rows_read} rows, wrote {rows_written} rows and {cells_written} cells")?;
        if *empty_skipped > 0 {
            write!(f, ", skipped {empty_skipped} with no cells")?;
        }
        write!(f, " in {:.2} s ({:.0} rows/s)", self.elapsed.as_secs_f64(), self.rows_per_second())
    }
}

/// How many rows a job has read from tables.
#[derive(Default)]
pub(super) struct RowsRead(AtomicU64);

impl RowsRead {
    pub fn of(job: &Job) -> JobResult<Arc<Self>> {
        job.shared(0, || Ok(Self::default()))
    }

    pub fn add(&self, rows: u64) {
        self.0.fetch_add(rows, Ordering::Relaxed);
    }

    pub fn get(&self) -> u64 {
        self.0.load(Ordering::Relaxed)
    }
}
