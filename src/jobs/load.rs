//! The job that sorts mutations and applies them as one. SQL's inserts and Spark's writes are such
//! loads too, in which NULLs delete cells and the rows may replace those that were there.

use std::borrow::Cow;
use std::sync::Arc;
use std::time::Instant;

use harrowdb_compute::{Dataset, Job, JobError, JobResult, parallelize};
use harrowdb_storage::commit::{Blocks, Purpose, PutSorter, SortedPuts, Stage, resolve_nulls};
use harrowdb_storage::{Delete, KeyRange, Mutation, Row, Scan, StoreResult, Table, TableView};

use super::atomic::AtomicJob;
use super::into_mutation::IntoMutation;
use super::report::{Report, RowsRead};

/// Beyond this, sorting a larger run loses more to cache misses than merging gains.
const LARGEST_RUN: usize = 32 << 20;

/// How a dataset goes into a table. The default is a plain bulk load.
#[derive(Default)]
pub(crate) struct Load<'a> {
    /// Its puts may have [marked NULLs](harrowdb_storage::commit::mark_null), and win even over
    /// cells that are dated in the future.
    pub is_upsert: bool,
    pub replaced: Option<Replaced<'a>>,
    /// An attribute that the table gains in the same commit.
    pub receipt: Option<&'a str>,
}

/// The rows that a load takes the place of, and how one is removed.
pub(crate) struct Replaced<'a> {
    pub rows: Scan,
    pub delete: &'a (dyn Fn(&[u8]) -> Delete + Sync),
}

impl Load<'_> {
    pub fn run(
        &self,
        dataset: &(impl Dataset<Item: IntoMutation> + ?Sized),
        table: &Table,
    ) -> JobResult<Report> {
        let start = Instant::now();
        let view = table.view().map_err(JobError::new)?;
        let partitions = dataset.for_each_partition(|items, job| {
            // The other half of the budget is left to the dataset's own shuffles.
            let half = job.memory_budget() / 2;
            let run_size = LARGEST_RUN.min(half / 2 / job.threads());
            let for_blocks = half - run_size * job.threads();
            let new_blocks = || Blocks::new(&table.database(), for_blocks).map_err(JobError::new);
            let blocks = job.shared(0, new_blocks)?;
            let mut sorter = PutSorter::new(&view, &blocks, run_size);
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
        let runs = partitions.into_iter().flat_map(|(_, runs, _)| runs).collect();
        let puts = SortedPuts::new(&shared.blocks, runs);
        let output = SortedLoad { load: self, puts, threads: shared.threads }.run(table)?;
        Ok(Report {
            rows_read: shared.rows_read.or(input.rows_read),
            empty_skipped: input.empty_skipped,
            elapsed: start.elapsed(),
            ..output
        })
    }

    /// What to do to a row, given its sorted `puts` and whether it is among the replaced rows.
    #[inline]
    fn mutations<'p>(&self, row: &[u8], exists: bool, puts: &'p [Mutation]) -> Cow<'p, [Mutation]> {
        match &self.replaced {
            Some(replaced) => {
                let delete = exists.then(|| (replaced.delete)(row).into());
                delete.into_iter().chain(puts.last().cloned()).collect()
            }
            None if self.is_upsert => puts.iter().flat_map(resolve_nulls).collect(),
            None => Cow::Borrowed(puts),
        }
    }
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

struct SortedLoad<'a> {
    load: &'a Load<'a>,
    puts: SortedPuts<'a>,
    threads: usize,
}

impl SortedLoad<'_> {
    /// Stages the loaded rows of a range and those that they replace, in one order.
    fn stage_range(&self, stage: &Stage, range: &KeyRange, job: &Job) -> JobResult<Report> {
        let old_scan = self.load.replaced.as_ref().map(|it| it.rows.clone().within(range));
        let old_rows = old_scan.map(|scan| stage.view().scan(scan)).transpose();
        let mut old_rows = old_rows.map_err(JobError::new)?.into_iter().flatten().peekable();

        let mut writer = stage.writer(range);
        let mut add = |row: &[u8], exists, puts: &[Mutation]| {
            job.check()?;
            writer.add(row, &self.load.mutations(row, exists, puts)).map_err(JobError::new)
        };
        self.puts.each_row(range, JobError::new, |puts| {
            let key = puts[0].row();
            // An error counts as an earlier row, and so comes to light.
            let is_earlier = |old: &StoreResult<Row>| !old.as_ref().is_ok_and(|it| it.key() >= key);
            while let Some(old) = old_rows.next_if(is_earlier) {
                add(old.map_err(JobError::new)?.key(), true, &[])?;
            }
            let old = old_rows.next_if(|old| old.as_ref().is_ok_and(|old| old.key() == key));
            add(key, old.is_some(), puts)
        })?;
        old_rows.try_for_each(|old| add(old.map_err(JobError::new)?.key(), true, &[]))?;
        writer.finish().map_err(JobError::new)?;
        Ok(Report::default())
    }
}

impl AtomicJob for SortedLoad<'_> {
    fn purpose(&self) -> Purpose {
        if self.load.is_upsert { Purpose::Upsert } else { Purpose::Load }
    }

    fn follows_other_rows(&self) -> bool {
        self.load.replaced.is_some()
    }

    fn range(&self) -> KeyRange {
        self.load.replaced.as_ref().map_or_else(|| self.puts.span(), |_| KeyRange::all())
    }

    fn receipt(&self) -> Option<&str> {
        self.load.receipt
    }

    fn first_pass(&self, stage: &Stage) -> JobResult<Report> {
        let ranges = self.puts.ranges(self.threads);
        let tasks = parallelize(Vec::from_iter(&ranges)).split_into(ranges.len());
        let reports = tasks.for_each_partition(|ranges, job| {
            ranges.map(|range| self.stage_range(stage, range?, job)).collect::<JobResult<Vec<_>>>()
        })?;
        Ok(Report::total(reports.iter().flatten()))
    }

    fn redo(&self, view: &TableView, row: &[u8]) -> JobResult<Vec<Mutation>> {
        let old = self.load.replaced.as_ref().map(|replaced| view.get_with(row, &replaced.rows));
        let exists = old.transpose().map_err(JobError::new)?.flatten().is_some();
        let puts = self.puts.of_row(row).map_err(JobError::new)?;
        Ok(self.load.mutations(row, exists, &puts).into_owned())
    }
}
