//! A bulk load as SQL needs it: NULLs delete cells, and the rows may replace those that were there.

use harrowdb_compute::{Dataset, JobError, JobResult};
use harrowdb_storage::commit::{Purpose, SortedPuts, Stage, StageWriter, resolve_nulls};
use harrowdb_storage::{Delete, KeyRange, Mutation, Put, Scan, StoreResult, Table, TableView};

use super::bulk_load::sort_and_load;
use super::range_tasks::stage_each;
use super::report::Report;
use super::staged::StagedJob;

/// The rows that a load takes the place of, and how one is removed.
pub(crate) struct Replaced<'a> {
    pub rows: Scan,
    pub delete: &'a (dyn Fn(&[u8]) -> Delete + Sync),
}

/// Loads puts, which may have [marked NULLs](harrowdb_storage::commit::mark_null), all or nothing.
#[cfg(feature = "arrow")]
pub(crate) fn upsert(
    puts: &impl Dataset<Item = Put>,
    table: &Table,
    replaced: Option<Replaced<'_>>,
) -> JobResult<Report> {
    sort_and_load(puts, table, |puts, threads| {
        Upsert { puts, threads, replaced, receipt: None }.run(table)
    })
}

/// An upsert that gives the table the attribute `receipt` in the same commit.
pub(crate) fn upsert_with_receipt(
    puts: &impl Dataset<Item = Put>,
    table: &Table,
    receipt: &str,
) -> JobResult<Report> {
    let receipt = Some(receipt);
    sort_and_load(puts, table, |puts, threads| {
        Upsert { puts, threads, replaced: None, receipt }.run(table)
    })
}

struct Upsert<'a> {
    puts: SortedPuts<'a>,
    threads: usize,
    replaced: Option<Replaced<'a>>,
    receipt: Option<&'a str>,
}

impl Upsert<'_> {
    fn mutations(&self, row: &[u8], exists: bool, puts: &[Mutation]) -> Vec<Mutation> {
        match &self.replaced {
            Some(replaced) => {
                let delete = exists.then(|| (replaced.delete)(row).into());
                delete.into_iter().chain(puts.last().cloned()).collect()
            }
            None => puts.iter().flat_map(resolve_nulls).collect(),
        }
    }

    /// Stages the loaded rows of a range and those that they replace, in one order.
    fn stage_range(
        &self,
        view: &TableView,
        range: &KeyRange,
        writer: &mut StageWriter<'_>,
        check: impl Fn() -> JobResult<()>,
    ) -> JobResult<()> {
        let old =
            self.replaced.as_ref().map(|replaced| view.scan(replaced.rows.clone().within(range)));
        let mut old = old.transpose().map_err(JobError::new)?.into_iter().flatten().peekable();
        let mut add = |row: &[u8], exists, puts: &[Mutation]| {
            check()?;
            writer.add(row, &self.mutations(row, exists, puts)).map_err(JobError::new)
        };
        self.puts.each_row(range, JobError::new, |puts| {
            let key = puts[0].row();
            while let Some(row) = old.next_if(|row| !row.as_ref().is_ok_and(|row| row.key() >= key))
            {
                add(row.map_err(JobError::new)?.key(), true, &[])?;
            }
            add(
                key,
                old.next_if(|row| row.as_ref().is_ok_and(|row| row.key() == key)).is_some(),
                puts,
            )
        })?;
        old.try_for_each(|row| add(row.map_err(JobError::new)?.key(), true, &[]))
    }

    fn redo_row(&self, view: &TableView, row: &[u8]) -> StoreResult<Vec<Mutation>> {
        let old = self.replaced.as_ref().map(|replaced| view.get_with(row, &replaced.rows));
        Ok(self.mutations(row, old.transpose()?.flatten().is_some(), &self.puts.of_row(row)?))
    }
}

impl StagedJob for Upsert<'_> {
    const PURPOSE: Purpose = Purpose::Upsert;

    fn range(&self) -> KeyRange {
        if self.replaced.is_some() { KeyRange::all() } else { self.puts.span() }
    }

    fn receipt(&self) -> Option<&str> {
        self.receipt
    }

    fn first_pass(&self, stage: &Stage) -> JobResult<Report> {
        stage_each(stage, &self.puts.ranges(self.threads), KeyRange::clone, |range, writer, job| {
            self.stage_range(stage.view(), range, writer, || job.check())?;
            Ok(Report::default())
        })
    }

    fn redo(&self, view: &TableView, row: &[u8]) -> JobResult<Vec<Mutation>> {
        self.redo_row(view, row).map_err(JobError::new)
    }
}
