use std::error::Error;
use std::time::Instant;

use harrowdb_compute::{Dataset, JobError, JobResult};
use harrowdb_storage::{RangeSet, Row, Scan, Table, commit};

use super::atomic::AtomicJob;
use super::report::Report;
use super::rewrite_job::{Rewrite, change_rows};
use super::row_changes::RowChanges;
use super::rows::TableDataset;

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

    /// Like [`rewrite`](Self::rewrite), for a closure in which `?` takes any error.
    ///
    /// ```
    /// # use harrowdb::prelude::*;
    /// # let folder = tempfile::tempdir()?;
    /// # let table = Database::open(&folder)?.create_table("stock", ["d"])?;
    /// table.put(Put::new("tea").set("d", "cents", "300"))?;
    /// table.try_rewrite(Scan::all(), |row| {
    ///     let cents: u32 = row.require("d", "cents")?.parse()?;
    ///     let lower = cents.checked_sub(50).ok_or("that would be free")?;
    ///     Ok(Put::new(row.key()).set("d", "cents", lower.to_string()))
    /// })?;
    /// assert_eq!(table.get("tea")?.unwrap().value("d", "cents"), Some(&b"250"[..]));
    /// # Ok::<(), Box<dyn std::error::Error>>(())
    /// ```
    ///
    /// # Errors
    ///
    /// Where the rewrite would fail.
    fn try_rewrite<C: RowChanges>(
        &self,
        scan: Scan,
        change: impl Fn(&Row) -> Result<C, Box<dyn Error + Send + Sync>> + Sync,
    ) -> JobResult<Report> {
        self.rewrite(scan, change)
    }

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
///
/// ```
/// # use harrowdb::prelude::*;
/// # let folder = tempfile::tempdir()?;
/// # let table = Database::open(&folder)?.create_table("people", ["info"])?;
/// let preview = table.preview_rewrite(Scan::all(), |row| row.map_values(<[u8]>::to_ascii_uppercase))?;
/// println!("it would write {} rows", preview.report.rows_written);
/// for change in &preview.sample {
///     println!("{:?} would become {:?}", change.before, change.after);
/// }
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Preview {
    /// What it would read and write.
    pub report: Report,
    /// The first ten rows that it would change.
    pub sample: Vec<ChangedRow>,
}

/// A whole row, as a get returns it before and after a rewrite. See [`Preview`].
///
/// ```
/// # use harrowdb::prelude::*;
/// # let folder = tempfile::tempdir()?;
/// # let table = Database::open(&folder)?.create_table("people", ["info"])?;
/// table.put(Put::new("ada").set("info", "city", "London"))?;
/// let preview = table.preview_rewrite(Scan::all(), |row| row.map_values(|_| "Ockham"))?;
/// let change = &preview.sample[0];
/// assert_eq!(change.before.value("info", "city"), Some(&b"London"[..]));
/// assert_eq!(change.after.as_ref().unwrap().value("info", "city"), Some(&b"Ockham"[..]));
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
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
        let start = Instant::now();
        let scan = commit::row_by_row(scan).map_err(JobError::new)?;
        let ranges = RangeSet::from_iter([scan.key_range().clone()]);
        let report = Rewrite { scan, ranges, change }.run(self)?;
        Ok(Report { elapsed: start.elapsed(), ..report })
    }

    fn preview_rewrite<C: RowChanges>(
        &self,
        scan: Scan,
        change: impl Fn(&Row) -> C + Sync,
    ) -> JobResult<Preview> {
        let start = Instant::now();
        let scan = commit::row_by_row(scan).map_err(JobError::new)?;
        let view = self.view().map_err(JobError::new)?;
        let partitions = view.rows(scan).for_each_partition(|rows, _| {
            let mut sample = Vec::new();
            let report = change_rows(rows, &change, |row, mutations| {
                if sample.len() < SAMPLE_SIZE {
                    let after = commit::preview(&view, row, mutations)?;
                    sample.extend(view.get(row)?.map(|before| ChangedRow { before, after }));
                }
                commit::check(&view, row, mutations)
            })?;
            Ok((report, sample))
        })?;
        let total = Report::total(partitions.iter().map(|(report, _)| report));
        let report = Report { elapsed: start.elapsed(), ..total };
        let samples = partitions.into_iter().flat_map(|(_, sample)| sample);
        Ok(Preview { report, sample: samples.take(SAMPLE_SIZE).collect() })
    }
}
