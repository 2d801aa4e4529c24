//! A rewrite whose function takes many rows at a time, for one that costs much per call.

use harrowdb_compute::{Dataset, Job, JobError, JobResult, parallelize};
use harrowdb_storage::commit::{Purpose, Stage, StageWriter};
use harrowdb_storage::{KeyRange, Mutation, RangeSet, RegionSize, Row, Scan, Table, TableView};

use super::range_scan::ranges_by_region;
use super::range_tasks::stage_each;
use super::report::Report;
use super::staged::StagedJob;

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
    BatchRewrite { scan, ranges: ranges.into_iter().collect(), change }.run(table)
}

/// Sums `count` over the batches that such a rewrite would start from, and writes nothing.
pub(crate) fn count_in_batches(
    table: &Table,
    scan: &Scan,
    ranges: impl IntoIterator<Item = KeyRange>,
    count: impl Fn(&[Row]) -> JobResult<u64> + Sync,
) -> JobResult<u64> {
    let view = table.view().map_err(JobError::new)?;
    let ranges = RangeSet::from_iter(ranges);
    let regions = ranges_by_region(&view, scan, ranges.ranges(), RegionSize::default())
        .map_err(JobError::new)?;
    let tasks = parallelize(Vec::from_iter(&regions)).split_into(regions.len().max(1));
    let totals = tasks.for_each_partition(|regions, job| {
        let mut total = 0;
        for ranges in regions {
            for_each_batch(&view, scan, ranges?, job, |rows| {
                total += count(rows)?;
                Ok(())
            })?;
        }
        Ok(total)
    })?;
    Ok(totals.into_iter().sum())
}

fn for_each_batch(
    view: &TableView,
    scan: &Scan,
    ranges: &[KeyRange],
    job: &Job,
    mut visit: impl FnMut(&[Row]) -> JobResult<()>,
) -> JobResult<()> {
    let mut rows = Vec::new();
    let mut bytes = 0;
    for range in ranges {
        for row in view.scan(scan.clone().within(range)).map_err(JobError::new)? {
            let row = row.map_err(JobError::new)?;
            bytes += row.cells().map(|cell| size_of_val(&cell) + cell.value().len()).sum::<usize>();
            rows.push(row);
            if rows.len() == BATCH_ROWS || bytes >= BATCH_BYTES {
                job.check()?;
                visit(&rows)?;
                rows.clear();
                bytes = 0;
            }
        }
    }
    job.check()?;
    visit(&rows)
}

struct BatchRewrite<F> {
    scan: Scan,
    ranges: RangeSet,
    change: F,
}

impl<F: Fn(&[Row]) -> JobResult<Vec<Mutation>> + Sync> BatchRewrite<F> {
    fn stage_region(
        &self,
        view: &TableView,
        ranges: &[KeyRange],
        writer: &mut StageWriter<'_>,
        job: &Job,
    ) -> JobResult<Report> {
        let mut report = Report::default();
        // The commit makes the old blocks useless, so they should not push others from the cache.
        let scan = self.scan.clone().cache_blocks(false);
        for_each_batch(view, &scan, ranges, job, |rows| {
            report.rows_read += rows.len() as u64;
            for mutations in (self.change)(rows)?.chunk_by(|a, b| a.row() == b.row()) {
                writer.add(mutations[0].row(), mutations).map_err(JobError::new)?;
            }
            Ok(())
        })?;
        Ok(report)
    }
}

impl<F: Fn(&[Row]) -> JobResult<Vec<Mutation>> + Sync> StagedJob for BatchRewrite<F> {
    const PURPOSE: Purpose = Purpose::Rewrite;

    fn range(&self) -> KeyRange {
        self.ranges.span()
    }

    fn input(&self) -> Vec<Scan> {
        self.ranges.ranges().iter().map(|range| self.scan.clone().within(range)).collect()
    }

    fn first_pass(&self, stage: &Stage) -> JobResult<Report> {
        let regions =
            ranges_by_region(stage.view(), &self.scan, self.ranges.ranges(), RegionSize::default());
        let span = |ranges: &Vec<KeyRange>| RangeSet::from_iter(ranges.iter().cloned()).span();
        stage_each(stage, &regions.map_err(JobError::new)?, span, |ranges, writer, job| {
            self.stage_region(stage.view(), ranges, writer, job)
        })
    }

    fn redo(&self, view: &TableView, row: &[u8]) -> JobResult<Vec<Mutation>> {
        let found = self.ranges.contains(row).then(|| view.get_with(row, &self.scan));
        let found = found.transpose().map_err(JobError::new)?.flatten();
        found.map_or(Ok(Vec::new()), |row| (self.change)(&[row]))
    }
}
