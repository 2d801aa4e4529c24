use std::sync::Arc;

use harrowdb_compute::{Dataset, Job, JobError, JobResult};
use harrowdb_storage::{RegionSize, Row, Rows, Scan, Table, TableView};

use super::report::RowsRead;

/// Reads a [`Table`] or a [`TableView`] as a [`Dataset`]. This trait is sealed.
pub trait TableDataset: super::sealed::Sealed {
    /// The rows of a scan, with one partition per region.
    ///
    /// A job on a [`Table`] takes one snapshot when it starts, for all the tables of that database
    /// that it reads, so it never sees its own output. A [`TableView`] keeps its own instant.
    ///
    /// ```
    /// # use harrowdb::prelude::*;
    /// # let folder = tempfile::tempdir()?;
    /// # let table = Database::open(&folder)?.create_table("people", ["info"])?;
    /// table.put(Put::new("ada").set("info", "city", "London"))?;
    /// assert_eq!(table.rows(Scan::all()).map(|row| row.len()).collect()?, [1]);
    /// # Ok::<(), Box<dyn std::error::Error>>(())
    /// ```
    fn rows(&self, scan: Scan) -> TableRows;
}

impl TableDataset for Table {
    fn rows(&self, scan: Scan) -> TableRows {
        TableRows { source: TableOrView::Live(self.clone()), scan, region_size: None }
    }
}

impl TableDataset for TableView {
    fn rows(&self, scan: Scan) -> TableRows {
        TableRows { source: TableOrView::Fixed(self.clone()), scan, region_size: None }
    }
}

/// The dataset that [`TableDataset::rows`] returns.
///
/// ```
/// # use harrowdb::prelude::*;
/// # let folder = tempfile::tempdir()?;
/// # let table = Database::open(&folder)?.create_table("people", ["info"])?;
/// table.put(Put::new("ada").set("info", "city", "London"))?;
/// let rows = table.rows(Scan::all()).region_size(1 << 20);
/// assert_eq!(rows.count()?, 1);
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
#[derive(Clone, Debug)]
#[must_use = "a dataset does nothing until an action runs it"]
pub struct TableRows {
    source: TableOrView,
    scan: Scan,
    region_size: Option<RegionSize>,
}

/// The table that a job reads.
#[derive(Clone, Debug)]
pub(super) enum TableOrView {
    Live(Table),
    Fixed(TableView),
}

impl TableOrView {
    pub fn view(&self, job: &Job) -> JobResult<TableView> {
        match self {
            Self::Fixed(view) => Ok(view.clone()),
            Self::Live(table) => {
                let db = table.database();
                job.shared(db.id(), || Ok(db.snapshot()))?
                    .table(table.name())
                    .map_err(JobError::new)
            }
        }
    }
}

impl TableRows {
    /// Aims at regions of this many bytes. By default there are enough for the job's threads.
    pub fn region_size(mut self, bytes: u64) -> Self {
        self.region_size = Some(RegionSize::Bytes(bytes));
        self
    }

    /// The table at the instant that a job reads it.
    pub(crate) fn view(&self, job: &Job) -> JobResult<TableView> {
        self.source.view(job)
    }
}

impl Dataset for TableRows {
    type Item = Row;
    type Partition = Scan;

    fn partitions(&self, job: &Job) -> JobResult<Vec<Scan>> {
        let size = self.region_size.unwrap_or(RegionSize::ForThreads(job.threads()));
        let view = self.view(job)?;
        job.name_source(format_args!("table {}", view.name()));
        view.split(&self.scan, size).map_err(JobError::new)
    }

    fn items(&self, region: &Scan, job: &Job) -> JobResult<impl Iterator<Item = JobResult<Row>>> {
        let rows = self.view(job)?.scan(region.clone()).map_err(JobError::new)?;
        Ok(Counted { rows, count: 0, total: RowsRead::of(job)? })
    }
}

/// Adds to the job's total once, at the end, so that threads share no counter while they scan.
struct Counted {
    rows: Rows,
    count: u64,
    total: Arc<RowsRead>,
}

impl Iterator for Counted {
    type Item = JobResult<Row>;

    #[inline]
    fn next(&mut self) -> Option<JobResult<Row>> {
        let row = self.rows.next()?.map_err(JobError::new);
        self.count += u64::from(row.as_ref().is_ok_and(|row| !row.continues()));
        Some(row)
    }
}

impl Drop for Counted {
    fn drop(&mut self) {
        self.total.add(self.count);
    }
}
