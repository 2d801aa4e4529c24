use std::sync::Arc;
use std::time::Instant;

use harrowdb_compute::{Dataset, Job, JobError, JobResult};
use harrowdb_storage::commit::{Blocks, Purpose, PutSorter, SortedPuts, Stage};
use harrowdb_storage::{Delete, KeyRange, Mutation, Table, TableView};

use super::into_mutation::{IntoMutation, IntoPut};
use super::range_tasks::stage_each;
use super::report::{Report, RowsRead};
use super::staged::StagedJob;

/// Beyond this, sorting a larger run loses more to cache misses than merging gains.
const LARGEST_RUN: usize = 32 << 20;

/// Loads a dataset of puts or cells into a table as one change.
pub trait BulkLoad: Dataset<Item: IntoPut> {
    /// Runs the job, sorts its items, and moves them into the table, all or nothing.
    ///
    /// The items may come in any order and be larger than memory. The result is as if they had
    /// been put one by one, in the dataset's order, at the instant of commit.
    ///
    /// ```
    /// # use harrowdb::prelude::*;
    /// # let folder = tempfile::tempdir()?;
    /// let table = Database::open(&folder)?.ensure_table("people", ["info"])?;
    /// parallelize([("ada", "info", "city", "Paris"), ("ada", "info", "city", "London")]).bulk_load(&table)?;
    /// assert_eq!(table.get("ada")?.unwrap().value("info", "city"), Some(&b"London"[..]));
    /// # Ok::<(), Box<dyn std::error::Error>>(())
    /// ```
    ///
    /// # Errors
    ///
    /// If the job fails or is cancelled, or a put is invalid. The table is then as it was.
    fn bulk_load(&self, table: &Table) -> JobResult<Report> {
        sort_and_load(self, table, |puts, threads| Load { puts, threads }.run(table))
    }
}

impl<D: Dataset<Item: IntoPut>> BulkLoad for D {}

/// Loads a feed of changes into a table as one: a dataset of [`Mutation`]s, or of [`Delete`]s.
pub trait BulkLoadChanges: Dataset<Item: Change> {
    /// Like [`BulkLoad::bulk_load`], for puts and deletes. Those of one row apply in the dataset's
    /// order.
    ///
    /// ```
    /// # use harrowdb::{Mutation, prelude::*};
    /// # let folder = tempfile::tempdir()?;
    /// # let table = Database::open(&folder)?.create_table("people", ["info"])?;
    /// table.put(Put::new("byron").set("info", "born", "1815"))?;
    /// let feed: [Mutation; 2] =
    ///     [Delete::whole_row("byron").into(), Put::new("lovelace").set("info", "born", "1815").into()];
    /// parallelize(feed).bulk_load(&table)?;
    /// assert!(table.get("byron")?.is_none() && table.get("lovelace")?.is_some());
    /// # Ok::<(), Box<dyn std::error::Error>>(())
    /// ```
    ///
    /// # Errors
    ///
    /// If the job fails or is cancelled, or a mutation is invalid, an increment or an append. The
    /// table is then as it was.
    fn bulk_load(&self, table: &Table) -> JobResult<Report> {
        sort_and_load(self, table, |puts, threads| Load { puts, threads }.run(table))
    }
}

impl<D: Dataset<Item: Change>> BulkLoadChanges for D {}

/// An item of a feed. None is [`IntoPut`], so a dataset has only one `bulk_load`.
pub trait Change: IntoMutation {}

impl Change for Mutation {}
impl Change for Delete {}

/// Sorts a dataset's mutations, and hands them to `load` with the job's number of threads.
pub(super) fn sort_and_load(
    dataset: &(impl Dataset<Item: IntoMutation> + ?Sized),
    table: &Table,
    load: impl FnOnce(SortedPuts<'_>, usize) -> JobResult<Report>,
) -> JobResult<Report> {
    let start = Instant::now();
    let view = table.view().map_err(JobError::new)?;
    let partitions = dataset.for_each_partition(|items, job| {
        // The other half of the budget is left to the dataset's own shuffles.
        let quarter = job.memory_budget() / 4;
        let blocks = job.shared(0, || Blocks::new(table, quarter).map_err(JobError::new))?;
        let mut sorter = PutSorter::new(&view, &blocks, (quarter / job.threads()).min(LARGEST_RUN));
        let mut report = Report::default();
        for item in items {
            let mutation = item?.into_mutation();
            report.rows_read += 1;
            report.empty_skipped += u64::from(mutation.is_empty());
            if !mutation.is_empty() {
                sorter.push(&mutation).map_err(JobError::new)?;
            }
        }
        let runs = sorter.finish().map_err(JobError::new)?;
        Ok((report, runs, Shared::of(job, blocks)?))
    })?;
    drop(view);

    let input = Report::total(partitions.iter().map(|(report, ..)| report));
    let Some(shared) = partitions.first().map(|(.., shared)| shared.clone()) else {
        return Ok(input);
    };
    let puts = SortedPuts::new(
        &shared.blocks,
        partitions.into_iter().flat_map(|(_, runs, _)| runs).collect(),
    );
    let output = load(puts, shared.threads)?;
    let rows_read = shared.rows_read.or(input.rows_read);
    Ok(Report { rows_read, empty_skipped: input.empty_skipped, elapsed: start.elapsed(), ..output })
}

/// What all partitions of the sorting job have in common.
#[derive(Clone)]
struct Shared {
    blocks: Arc<Blocks>,
    rows_read: Arc<RowsRead>,
    threads: usize,
}

impl Shared {
    fn of(job: &Job, blocks: Arc<Blocks>) -> JobResult<Self> {
        Ok(Self { blocks, rows_read: RowsRead::of(job)?, threads: job.threads() })
    }
}

struct Load<'a> {
    puts: SortedPuts<'a>,
    threads: usize,
}

impl StagedJob for Load<'_> {
    const PURPOSE: Purpose = Purpose::Load;
    const FOLLOWS_OTHER_ROWS: bool = false;

    fn range(&self) -> KeyRange {
        self.puts.span()
    }

    fn first_pass(&self, stage: &Stage) -> JobResult<Report> {
        stage_each(stage, &self.puts.ranges(self.threads), KeyRange::clone, |range, writer, job| {
            self.puts.each_row(range, JobError::new, |puts| {
                job.check().and_then(|()| writer.add(puts[0].row(), puts).map_err(JobError::new))
            })?;
            Ok(Report::default())
        })
    }

    fn redo(&self, _: &TableView, row: &[u8]) -> JobResult<Vec<Mutation>> {
        self.puts.of_row(row).map_err(JobError::new)
    }
}
