//! A rewrite whose function takes many rows at a time, for one that costs much per call.

use harrowdb_compute::{JobError, JobResult};
use harrowdb_storage::{KeyRange, Mutation, RangeSet, Row, Scan, StoreResult, Table};

use super::atomic::AtomicJob;
use super::report::Report;
use super::rewrite_job::{Changer, Regions, Rewrite};

const BATCH_ROWS: usize = 1024;
const BATCH_BYTES: usize = 4 << 20;

/// Like [`rewrite`](super::RewriteTable::rewrite), on the rows of a scan that lie in `ranges`.
/// `change` returns mutations in the order of its rows.
pub(crate) fn rewrite_in_batches(
    table: &Table,
    scan: Scan,
    ranges: impl IntoIterator<Item = KeyRange>,
    change: impl Fn(&[Row]) -> JobResult<Vec<Mutation>> + Sync,
) -> JobResult<Report> {
    Rewrite { scan, ranges: RangeSet::from_iter(ranges), changer: InBatches(change) }.run(table)
}

/// Sums `count` over the batches that such a rewrite would start from, and writes nothing.
pub(crate) fn count_in_batches(
    table: &Table,
    scan: &Scan,
    ranges: impl IntoIterator<Item = KeyRange>,
    count: impl Fn(&[Row]) -> JobResult<u64> + Sync,
) -> JobResult<u64> {
    let view = &table.view().map_err(JobError::new)?;
    let regions = Regions { view, scan, ranges: &RangeSet::from_iter(ranges) };
    let totals = regions.each(|region, job| {
        let mut total = 0;
        for_each_batch(regions.rows_of(region, job), |rows| {
            total += count(rows)?;
            Ok(())
        })?;
        Ok(total)
    })?;
    Ok(totals.into_iter().sum())
}

struct InBatches<F>(F);

impl<F: Fn(&[Row]) -> JobResult<Vec<Mutation>> + Sync> Changer for InBatches<F> {
    fn change(
        &self,
        rows: impl Iterator<Item = JobResult<Row>>,
        mut apply: impl FnMut(&[u8], &[Mutation]) -> StoreResult<()>,
    ) -> JobResult<Report> {
        let mut report = Report::default();
        for_each_batch(rows, |rows| {
            report.rows_read += rows.len() as u64;
            for mutations in (self.0)(rows)?.chunk_by(|a, b| a.row() == b.row()) {
                apply(mutations[0].row(), mutations).map_err(JobError::new)?;
            }
            Ok(())
        })?;
        Ok(report)
    }
}

fn for_each_batch(
    rows: impl Iterator<Item = JobResult<Row>>,
    mut visit: impl FnMut(&[Row]) -> JobResult<()>,
) -> JobResult<()> {
    let mut batch = Vec::new();
    let mut bytes = 0;
    for row in rows {
        let row = row?;
        bytes += row.cells().map(|cell| size_of_val(&cell) + cell.value().len()).sum::<usize>();
        batch.push(row);
        if batch.len() == BATCH_ROWS || bytes >= BATCH_BYTES {
            visit(&batch)?;
            batch.clear();
            bytes = 0;
        }
    }
    visit(&batch)
}
