use std::fmt;

use super::touched::Touched;
use crate::database::Database;
use crate::error::StoreResult;
use crate::marks::Start;
use crate::model::{Delete, KeyRange, Mutation, Put, Row};
use crate::opened::Role;
use crate::read::{Rows, Scan};
use crate::snapshot::{Snapshot, TableView};
use crate::table::Table;

/// The reads and writes of one [`Database::transaction`].
///
/// Reads see the database as it was when the attempt began. Writes wait until it commits, and then
/// apply in order. Its puts and deletes prevail even over cells dated in the future.
///
/// ```
/// # use harrowdb_storage::{Database, Delete, Put, Scan};
/// # let folder = tempfile::tempdir()?;
/// # let db = Database::open(&folder)?;
/// let waiting = db.create_table("waiting", ["d"])?;
/// let taken = db.create_table("taken", ["d"])?;
/// waiting.put(Put::new("order-7").set("d", "item", "tea"))?;
///
/// // However many workers do this, each order goes to one of them.
/// db.transaction(|transaction| {
///     for order in transaction.scan(&waiting, Scan::all().limit(1))? {
///         let order = order?;
///         transaction.delete(&waiting, Delete::whole_row(order.key()));
///         transaction.put(&taken, order.to_put());
///     }
///     Ok(())
/// })?;
/// assert!(taken.get("order-7")?.is_some());
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
///
/// # Errors
///
/// A read fails as it would on its [`Table`], and if that is of another database. A write's faults
/// show when the transaction commits.
pub struct Transaction<'a> {
    pub(super) db: &'a Database,
    pub(super) start: Start,
    pub(super) snapshot: Snapshot,
    pub(super) tables: Vec<Touched>,
}

impl<'a> Transaction<'a> {
    pub(super) fn begin(db: &'a Database) -> Self {
        let start = match db.opened.role() {
            Role::Owner(store) => store.row_locks.marks.start(),
            Role::Reader(_) => Start::default(),
        };
        Self { db, start, snapshot: db.snapshot(), tables: Vec::new() }
    }

    /// The newest version of every column of a row, with this transaction's own writes applied;
    /// `None` if it has no cell.
    ///
    /// ```
    /// # use harrowdb_storage::{Database, Put};
    /// # let folder = tempfile::tempdir()?;
    /// # let db = Database::open(&folder)?;
    /// # let seats = db.create_table("seats", ["d"])?;
    /// db.transaction(|transaction| {
    ///     if transaction.get(&seats, "12A")?.is_none() {
    ///         transaction.put(&seats, Put::new("12A").set("d", "holder", "ada"));
    ///     }
    ///     assert!(transaction.get(&seats, "12A")?.is_some());
    ///     Ok(())
    /// })?;
    /// # Ok::<(), Box<dyn std::error::Error>>(())
    /// ```
    pub fn get(&mut self, table: &Table, row: impl AsRef<[u8]>) -> StoreResult<Option<Row>> {
        let view = self.view(table);
        self.touch(table).get(view, row.as_ref())
    }

    /// What `selection` would find in one row. Others may change the rest of it with no conflict.
    ///
    /// # Errors
    ///
    /// If this transaction has written the row.
    pub fn get_with(
        &mut self,
        table: &Table,
        row: impl AsRef<[u8]>,
        selection: &Scan,
    ) -> StoreResult<Option<Row>> {
        let row = row.as_ref();
        let touched = self.touch(table);
        touched.expect_no_writes_in(&KeyRange::only(row))?;
        touched.gets.push((row.to_vec(), Some(selection.clone())));
        self.view(table)?.get_with(row, selection)
    }

    /// Reads rows in key order. Any change to the result is a conflict, a new row too.
    ///
    /// The commit repeats the whole scan, however much of it was read, while the writers of the
    /// transaction's tables wait. So give it a narrow range or a limit.
    ///
    /// # Errors
    ///
    /// If this transaction has written a row in the scan's range.
    pub fn scan(&mut self, table: &Table, scan: Scan) -> StoreResult<Rows> {
        let touched = self.touch(table);
        touched.expect_no_writes_in(scan.key_range())?;
        touched.scans.push(scan.clone());
        self.view(table)?.scan(scan)
    }

    /// Writes cells to a row.
    pub fn put(&mut self, table: &Table, put: Put) {
        self.write(table, [put]);
    }

    /// Removes cells from a row.
    pub fn delete(&mut self, table: &Table, delete: Delete) {
        self.write(table, [delete]);
    }

    /// Applies mutations of any rows. An increment or append of a row that the transaction has not
    /// read goes by the row as it is at the commit, and so is never a conflict.
    pub fn write(&mut self, table: &Table, mutations: impl IntoIterator<Item: Into<Mutation>>) {
        self.touch(table).writes.extend(mutations.into_iter().map(Into::into));
    }

    fn view(&self, table: &Table) -> StoreResult<TableView> {
        self.db.expect_own(table)?;
        self.snapshot.table(table.name())
    }

    fn touch(&mut self, table: &Table) -> &mut Touched {
        let known = self.tables.iter().position(|touched| touched.is(table));
        let place = known.unwrap_or_else(|| {
            self.tables.push(Touched::new(table));
            self.tables.len() - 1
        });
        &mut self.tables[place]
    }
}

impl fmt::Debug for Transaction<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Transaction").field("snapshot", &self.snapshot).finish_non_exhaustive()
    }
}
