use harrowdb_compute::{Dataset, Job, JobError, JobResult};
use harrowdb_storage::{Row, Scan, Table};

use super::rows::TableOrView;

const KEYS_PER_BATCH: usize = 256;

/// Looks a dataset of row keys up in a table.
pub trait LookUp: Dataset<Item: AsRef<[u8]>> + Sized {
    /// Pairs each key with what `selection` finds in its row, by batched gets on the job's snapshot.
    ///
    /// ```
    /// # use harrowdb::prelude::*;
    /// # let folder = tempfile::tempdir()?;
    /// # let table = Database::open(&folder)?.create_table("people", ["info"])?;
    /// table.put(Put::new("ada").set("info", "city", "London"))?;
    /// let found = parallelize(["ada", "bob"]).look_up(&table, Scan::all());
    /// assert_eq!(found.map(|(key, row)| (key, row.is_some())).collect()?, [("ada", true), ("bob", false)]);
    /// # Ok::<(), Box<dyn std::error::Error>>(())
    /// ```
    fn look_up(self, table: &Table, selection: Scan) -> LookedUp<Self> {
        LookedUp { keys: self, table: TableOrView::Live(table.clone()), selection }
    }
}

impl<D: Dataset<Item: AsRef<[u8]>>> LookUp for D {}

/// The dataset that [`LookUp::look_up`] returns.
///
/// ```
/// # use harrowdb::prelude::*;
/// # let folder = tempfile::tempdir()?;
/// # let db = Database::open(&folder)?;
/// # let table = db.create_table("people", ["info"])?;
/// # table.put(Put::new("ada").set("info", "city", "London"))?;
/// let looked_up = parallelize(["ada", "bob"]).look_up(&table, Scan::all());
/// let missing = looked_up.filter(|(_, row)| row.is_none()).map(|(key, _)| key);
/// assert_eq!(missing.collect()?, ["bob"]);
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
#[derive(Clone, Debug)]
#[must_use = "a dataset does nothing until an action runs it"]
pub struct LookedUp<D> {
    keys: D,
    table: TableOrView,
    selection: Scan,
}

impl<D: Dataset<Item: AsRef<[u8]>>> Dataset for LookedUp<D> {
    type Item = (D::Item, Option<Row>);
    type Partition = D::Partition;

    fn partitions(&self, job: &Job) -> JobResult<Vec<D::Partition>> {
        // Takes the job's snapshot before any shuffle of the keys runs.
        self.table.view(job)?;
        self.keys.partitions(job)
    }

    fn items(
        &self,
        partition: &D::Partition,
        job: &Job,
    ) -> JobResult<impl Iterator<Item = JobResult<Self::Item>>> {
        let view = self.table.view(job)?;
        let mut keys = self.keys.items(partition, job)?.fuse();
        let mut next_batch = move || {
            let keys = keys.by_ref().take(KEYS_PER_BATCH).collect::<JobResult<Vec<_>>>()?;
            let rows = view.multi_get_with(&keys, &self.selection).map_err(JobError::new)?;
            Ok(keys.into_iter().zip(rows))
        };
        let mut batch = next_batch()?;
        Ok(std::iter::from_fn(move || {
            if batch.len() == 0 {
                batch = match next_batch() {
                    Ok(batch) => batch,
                    Err(error) => return Some(Err(error)),
                };
            }
            batch.next().map(Ok)
        }))
    }
}
