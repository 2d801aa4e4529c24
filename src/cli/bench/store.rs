//! The workloads on the standard table. Each checks its result, outside its time.

use anyhow::{Context, ensure};
use harrowdb::prelude::*;
use harrowdb::{JobResult, Report};
use tempfile::TempDir;

use super::standard::{self, FAMILY, Standard};
use super::stopwatch::{Measured, timed};

pub struct StoreBench {
    rows: u64,
    loaded: Option<Loaded>,
}

struct Loaded {
    standard: Standard,
    table: Table,
    /// How many times every value has been rewritten.
    changes: usize,
    _folder: TempDir,
}

impl Loaded {
    fn empty(rows: u64) -> anyhow::Result<Self> {
        let folder = tempfile::tempdir().context("cannot make a temporary folder")?;
        let table = Database::open(&folder)?.create_table("standard", [FAMILY])?;
        Ok(Self { standard: Standard::new(rows), table, changes: 0, _folder: folder })
    }

    fn check(&self, checksum: u64) -> anyhow::Result<()> {
        ensure!(checksum == self.standard.checksum(self.changes)?, "the table holds wrong values");
        Ok(())
    }

    fn check_table(&self) -> anyhow::Result<()> {
        self.check(standard::scan(&self.table)?)
    }
}

impl StoreBench {
    pub fn new(rows: u64) -> Self {
        Self { rows, loaded: None }
    }

    pub fn load(&mut self) -> Measured {
        let loaded = self.loaded.insert(Loaded::empty(self.rows)?);
        let ((), seconds) = timed(|| loaded.standard.load(&loaded.table))?;
        loaded.check_table().map(|()| (self.rows, seconds))
    }

    /// A small load leaves all its folding for later, and a large one cannot.
    pub fn load_and_fold(&self) -> Measured {
        let loaded = Loaded::empty(self.rows)?;
        let ((), loading) = timed(|| loaded.standard.load(&loaded.table))?;
        let ((), folding) = timed(|| loaded.table.compact())?;
        loaded.check_table().map(|()| (self.rows, loading + folding))
    }

    pub fn scan(&mut self) -> Measured {
        let loaded = self.compacted()?;
        let (checksum, seconds) = timed(|| standard::scan(&loaded.table))?;
        loaded.check(checksum).map(|()| (self.rows, seconds))
    }

    pub fn get(&mut self) -> Measured {
        let Loaded { standard, table, .. } = self.compacted()?;
        let mut random = fastrand::Rng::with_seed(1);
        let rows: Vec<u64> =
            (0..standard.rows.div_ceil(10)).map(|_| random.u64(..standard.rows)).collect();
        let get = |&row: &u64| {
            let found = table.get(standard.key(row))?.context("a row is missing")?;
            anyhow::Ok(found.cells().map(|cell| standard::checksum(cell.value())).sum::<u64>())
        };
        let (sums, seconds) = timed(|| rows.iter().map(get).collect::<Result<Vec<_>, _>>())?;
        let expected = |&row: &u64| {
            Standard::values(row).iter().map(|value| standard::checksum(value)).sum::<u64>()
        };
        ensure!(rows.iter().map(expected).eq(sums), "a get returned wrong values");
        Ok((rows.len() as u64, seconds))
    }

    pub fn bulk_load(&self) -> Measured {
        let loaded = Loaded::empty(self.rows)?;
        let (report, seconds) = timed(|| loaded.standard.bulk_load(&loaded.table))?;
        loaded.check_table().map(|()| (report.rows_written, seconds))
    }

    pub fn rewrite(&mut self, rewrite: fn(&Table) -> JobResult<Report>) -> Measured {
        let loaded = self.compacted()?;
        let (report, seconds) = timed(|| rewrite(&loaded.table))?;
        loaded.changes += 1;
        loaded.check_table().map(|()| (report.rows_written, seconds))
    }

    /// Like a small load, a small rewrite in batches leaves all its folding for later.
    pub fn rewrite_and_fold(&mut self) -> Measured {
        let loaded = self.compacted()?;
        let (report, rewriting) = timed(|| standard::rewrite(&loaded.table))?;
        let ((), folding) = timed(|| loaded.table.compact())?;
        loaded.changes += 1;
        loaded.check_table().map(|()| (report.rows_written, rewriting + folding))
    }

    fn compacted(&mut self) -> anyhow::Result<&mut Loaded> {
        if self.loaded.is_none() {
            self.load()?;
        }
        let loaded = self.loaded.as_mut().context("the table was not loaded")?;
        loaded.table.compact()?;
        Ok(loaded)
    }
}
