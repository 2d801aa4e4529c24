//! Runs an all-or-nothing job: a first pass in parallel, then the rows changed meanwhile.

use harrowdb_compute::{Dataset, JobError, JobResult, parallelize};
use harrowdb_storage::staging::{Purpose, Stage};
use harrowdb_storage::{KeyRange, Mutation, Scan, Table, TableView};

use super::report::Report;
use super::rows::TableDataset;

const ROWS_PER_TASK: usize = 4096;

pub(super) trait StagedJob: Sync {
    const PURPOSE: Purpose;

    /// Whether a row that the first pass left alone may need a change once others have written it.
    const FOLLOWS_OTHER_ROWS: bool = true;

    /// The rows that the job may change.
    fn range(&self) -> KeyRange;

    /// The scans from whose cells the job makes its changes.
    fn input(&self) -> Vec<Scan> {
        Vec::new()
    }

    /// An attribute that the table gains in the commit.
    fn receipt(&self) -> Option<&str> {
        None
    }

    /// Stages every row, and reports the rows read and the partitions.
    fn first_pass(&self, stage: &Stage) -> JobResult<Report>;

    /// One row's mutations, given the table as it now is.
    fn redo(&self, view: &TableView, row: &[u8]) -> JobResult<Vec<Mutation>>;

    fn run(&self, table: &Table) -> JobResult<Report> {
        loop {
            let stage = Stage::begin(table, &self.range(), Self::PURPOSE).map_err(JobError::new)?;
            let mut stage = stage.with_receipt(self.receipt()).with_input(self.input());
            let mut report = self.first_pass(&stage)?;
            while let Some(rows) = next_round(&mut stage)? {
                let tasks = parallelize(Vec::from_iter(rows.chunks(ROWS_PER_TASK)));
                tasks.try_map(|rows| self.redo_all(&stage, rows)).for_each(drop)?;
                report.rows_redone += rows.len() as u64;
            }
            // An empty job notices a cancel for the last time.
            parallelize(0..0).count()?;
            // On this thread: those of the pool may be among the paused writers.
            let committed = stage.commit(JobError::new, |stage, rows| {
                report.rows_redone += rows.len() as u64;
                JobError::catch(|| self.redo_all(stage, rows))
            })?;
            if let Some(counts) = committed {
                let (rows_written, cells_written) = (counts.rows as u64, counts.cells as u64);
                return Ok(Report {
                    rows_written,
                    cells_written,
                    batches: u64::from(rows_written > 0),
                    ..report
                });
            }
        }
    }

    fn redo_all(&self, stage: &Stage, rows: &[Vec<u8>]) -> JobResult<()> {
        let mut writer = stage.writer();
        for row in rows {
            let is_ours =
                Self::FOLLOWS_OTHER_ROWS || writer.has_staged(row).map_err(JobError::new)?;
            let mutations = if is_ours { self.redo(stage.view(), row)? } else { Vec::new() };
            writer.add(row, &mutations).map_err(JobError::new)?;
        }
        writer.finish().map_err(JobError::new)
    }
}

/// Looks in parallel for cells about to expire, and then starts another round if one is due.
fn next_round(stage: &mut Stage) -> JobResult<Option<Vec<Vec<u8>>>> {
    for scan in stage.surveys_due() {
        let pieces = stage.view().rows(scan);
        pieces.try_map(|piece| stage.note_expiry(&piece)).for_each(drop)?;
    }
    stage.next_round().map_err(JobError::new)
}
