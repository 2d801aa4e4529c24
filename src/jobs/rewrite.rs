use std::time::Instant;

use harrowdb_compute::{Dataset, Job, JobError, JobResult};
use harrowdb_storage::commit::{self, Purpose, Stage};
use harrowdb_storage::{KeyRange, Mutation, Row, Scan, Table, TableView};

use super::report::Report;
use super::row_changes::RowChanges;
use super::rows::{Regions, TableDataset};
use super::staged::StagedJob;

const SAMPLE_SIZE: usize = 10;

/// Changes many rows of a live [`Table`] as one. This trait is sealed.
pub trait RewriteTable: super::sealed::Sealed {
    /// Applies `change` to every row of a scan, in parallel, all or nothing.
    ///
    /// The result is as if every row had been changed at the instant of commit: a row that is
    /// written, added or deleted during the job, or loses a cell to expiry, is done again. So
    /// `change` may see it more than once, and should have no other effects. It may only return
    /// mutations of the row it is given. Its puts and deletes prevail even over cells dated in the
    /// future.
    ///
    /// ```
    /// # use harrowdb::prelude::*;
    /// # let folder = tempfile::tempdir()?;
    /// # let table = Database::open(&folder)?.create_table("people", ["info"])?;
    /// table.put(Put::new("ada").set("info", "city", "london"))?;
    /// let report = table.rewrite(Scan::all(), |row| row.map_values(<[u8]>::to_ascii_uppercase))?;
    /// assert_eq!(report.rows_written, 1);
    /// # Ok::<(), Box<dyn std::error::Error>>(())
    /// ```
    ///
    /// # Errors
    ///
    /// If `change` fails or panics, a mutation is invalid, the job is cancelled, or the scan has a
    /// limit or a filter that depends on earlier rows. The table is then as it was.
    fn rewrite<C: RowChanges>(
        &self,
        scan: Scan,
        change: impl Fn(&Row) -> C + Sync,
    ) -> JobResult<Report>;

    /// Runs a [`rewrite`](Self::rewrite) on a snapshot and writes nothing.
    ///
    /// ```
    /// # use harrowdb::prelude::*;
    /// # let folder = tempfile::tempdir()?;
    /// # let table = Database::open(&folder)?.create_table("people", ["info"])?;
    /// table.put(Put::new("ada").set("info", "city", "London"))?;
    /// let preview = table.preview_rewrite(Scan::all(), |row| Delete::whole_row(row.key()))?;
    /// assert_eq!(preview.sample[0].after, None);
    /// assert!(table.get("ada")?.is_some());
    /// # Ok::<(), Box<dyn std::error::Error>>(())
    /// ```
    ///
    /// # Errors
    ///
    /// Where the rewrite would fail.
    fn preview_rewrite<C: RowChanges>(
        &self,
        scan: Scan,
        change: impl Fn(&Row) -> C + Sync,
    ) -> JobResult<Preview>;
}

/// What a rewrite would do.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Preview {
    /// What it would read and write.
    pub report: Report,
    /// The first ten rows that it would change.
    pub sample: Vec<ChangedRow>,
}

/// A whole row, as a get returns it before and after a rewrite.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct ChangedRow {
    /// The row now.
    pub before: Row,
    /// The row afterwards; `None` if it would be gone.
    pub after: Option<Row>,
}

impl RewriteTable for Table {
    fn rewrite<C: RowChanges>(
        &self,
        scan: Scan,
        change: impl Fn(&Row) -> C + Sync,
    ) -> JobResult<Report> {
        let (start, scan) = (Instant::now(), commit::row_by_row(scan).map_err(JobError::new)?);
        let report = Rewrite { scan, change }.run(self)?;
        Ok(Report { elapsed: start.elapsed(), ..report })
    }

    fn preview_rewrite<C: RowChanges>(
        &self,
        scan: Scan,
        change: impl Fn(&Row) -> C + Sync,
    ) -> JobResult<Preview> {
        let (start, scan) = (Instant::now(), commit::row_by_row(scan).map_err(JobError::new)?);
        let (rewrite, view) = (Rewrite { scan, change }, self.view().map_err(JobError::new)?);
        let partitions = view.rows(rewrite.scan.clone()).for_each_partition(|rows, _| {
            let mut sample = Vec::new();
            let report = rewrite.each_change(rows, |row, mutations| {
                if sample.len() < SAMPLE_SIZE {
                    let after = commit::preview(&view, row, mutations)?;
                    sample.extend(view.get(row)?.map(|before| ChangedRow { before, after }));
                }
                commit::check(&view, row, mutations)
            })?;
            Ok((report, sample))
        })?;
        let report = Report {
            elapsed: start.elapsed(),
            ..Report::total(partitions.iter().map(|(report, _)| report))
        };
        Ok(Preview {
            report,
            sample: partitions
                .into_iter()
                .flat_map(|(_, sample)| sample)
                .take(SAMPLE_SIZE)
                .collect(),
        })
    }
}

struct Rewrite<F> {
    scan: Scan,
    change: F,
}

impl<C: RowChanges, F: Fn(&Row) -> C> Rewrite<F> {
    fn stage_region(&self, stage: &Stage, region: Scan, job: &Job) -> JobResult<Report> {
        let mut writer = stage.writer(region.key_range());
        let rows = stage.view().scan(region).map_err(JobError::new)?;
        let rows = rows.map(|row| job.check().and_then(|()| row.map_err(JobError::new)));
        let report = self.each_change(rows, |row, mutations| writer.add(row, mutations))?;
        writer.finish().map_err(JobError::new)?;
        Ok(report)
    }

    /// Hands on the key and mutations of each row that changes.
    fn each_change(
        &self,
        rows: impl Iterator<Item = JobResult<Row>>,
        mut apply: impl FnMut(&[u8], &[Mutation]) -> harrowdb_storage::StoreResult<()>,
    ) -> JobResult<Report> {
        let (mut report, mut mutations) = (Report::default(), Vec::new());
        for row in rows {
            let row = row?;
            (self.change)(&row).add_to(&mut mutations)?;
            report.rows_read += 1;
            if !mutations.is_empty() {
                apply(row.key(), &mutations).map_err(JobError::new)?;
                report.rows_written += 1;
                report.cells_written += mutations
                    .drain(..)
                    .map(|mutation| mutation.cells_written() as u64)
                    .sum::<u64>();
            }
        }
        Ok(report)
    }
}

impl<C: RowChanges, F: Fn(&Row) -> C + Sync> StagedJob for Rewrite<F> {
    const PURPOSE: Purpose = Purpose::Rewrite;

    fn range(&self) -> KeyRange {
        self.scan.key_range().clone()
    }

    fn input(&self) -> Vec<Scan> {
        vec![self.scan.clone()]
    }

    fn first_pass(&self, stage: &Stage) -> JobResult<Report> {
        // The commit makes the old blocks useless, so they should not push others from the cache.
        let scan = self.scan.clone().cache_blocks(false);
        let regions = Regions(stage.view().rows(scan));
        let reports = regions.for_each_partition(|regions, job| {
            let reports = regions.map(|region| self.stage_region(stage, region?, job));
            reports.collect::<JobResult<Vec<_>>>()
        })?;
        Ok(Report::total(reports.iter().flatten()))
    }

    fn redo(&self, view: &TableView, row: &[u8]) -> JobResult<Vec<Mutation>> {
        let mut mutations = Vec::new();
        let row = view.get_with(row, &self.scan).map_err(JobError::new)?;
        row.as_ref().map(&self.change).add_to(&mut mutations).map(|()| mutations)
    }
}
