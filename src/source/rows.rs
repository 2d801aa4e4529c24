use std::sync::Arc;

use harrowdb_compute::{Dataset, Job, JobError, JobResult};
use harrowdb_storage::Scan;

use super::row::SourceRow;
use crate::jobs::TableRows;
use crate::mapping::Mapping;
use crate::mapping::guard::Guard;

/// The rows of a [`Source`](super::Source) as a dataset, with a partition for each region.
///
/// ```
/// # use harrowdb::prelude::*;
/// # let folder = tempfile::tempdir()?;
/// # let db = Database::open(&folder)?;
/// # let table = db.create_table("people", ["info"])?;
/// use harrowdb::source::Source;
///
/// table.put(Put::new("ada").set("info", "city", "London"))?;
/// let rows = Source::open(&db, "harrowdb", [("tableName", "people")])?.rows();
/// assert_eq!(rows.region_size(1 << 20).count()?, 1);
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
#[derive(Clone, Debug)]
#[must_use = "a dataset does nothing until an action runs it"]
pub struct SourceRows {
    pub(super) rows: TableRows,
    pub(super) mapping: Arc<Mapping>,
    pub(super) guard: Guard,
}

impl SourceRows {
    /// Aims at regions of this many bytes. By default there are enough for the job's threads.
    pub fn region_size(self, bytes: u64) -> Self {
        Self { rows: self.rows.region_size(bytes), ..self }
    }
}

impl Dataset for SourceRows {
    type Item = SourceRow;
    type Partition = Scan;

    fn partitions(&self, job: &Job) -> JobResult<Vec<Scan>> {
        let view = self.rows.view(job)?;
        self.guard.check_read(&self.mapping, &view).map_err(JobError::new)?;
        self.rows.partitions(job)
    }

    fn items(
        &self,
        region: &Scan,
        job: &Job,
    ) -> JobResult<impl Iterator<Item = JobResult<SourceRow>>> {
        let view = self.rows.view(job)?;
        let rows = self.rows.items(region, job)?;
        Ok(rows.map(move |row| {
            SourceRow::new(view.name(), &self.mapping, &row?).map_err(JobError::new)
        }))
    }
}
