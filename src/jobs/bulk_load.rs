use harrowdb_compute::{Dataset, JobResult};
use harrowdb_storage::{Delete, Mutation, Table};

use super::into_mutation::{IntoMutation, IntoPut};
use super::load::Load;
use super::report::Report;
use super::sort::sort_dataset;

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
        Load::default().apply(&sort_dataset(self, table)?, table)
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
        Load::default().apply(&sort_dataset(self, table)?, table)
    }
}

impl<D: Dataset<Item: Change>> BulkLoadChanges for D {}

/// An item of a feed. None is [`IntoPut`], so a dataset has only one `bulk_load`.
pub trait Change: IntoMutation {}

impl Change for Mutation {}
impl Change for Delete {}
