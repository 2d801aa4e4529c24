use std::fmt;
use std::sync::Arc;

use crate::catalog::{Catalog, StoredTable};
use crate::delta::{Placement, RowEditor, validate_row};
use crate::engine::{Engine, EngineSnapshot};
use crate::error::StoreResult;
use crate::model::limits::short_table_name;
use crate::model::{KeyRange, Mutation, Row, Schema};
use crate::read::{Plan, Region, RegionSize, Rows, Scan, find_regions, get_rows, split_by_region};
use crate::store::Store;

/// A whole database at one instant. Later writes and expiry do not show in it.
///
/// It keeps the data that it sees on disk, so drop it when done. In a table to which a job is just
/// committing, expiry goes by the start of that commit.
///
/// ```
/// # use harrowdb_storage::{Database, Put};
/// # let folder = tempfile::tempdir()?;
/// # let db = Database::open(&folder)?;
/// let people = db.create_table("people", ["info"])?;
/// let before = db.snapshot();
/// people.put(Put::new("ada").set("info", "city", "London"))?;
/// assert_eq!(before.table("people")?.get("ada")?, None);
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
#[derive(Clone)]
pub struct Snapshot {
    engine: Arc<EngineSnapshot>,
    catalog: Arc<Catalog>,
}

impl Snapshot {
    #[inline]
    pub(crate) fn new((engine, catalog): (Arc<EngineSnapshot>, Arc<Catalog>)) -> Self {
        Self { engine, catalog }
    }

    /// One table, as it was.
    ///
    /// ```
    /// # use harrowdb_storage::{Database, Put};
    /// # let folder = tempfile::tempdir()?;
    /// # let db = Database::open(&folder)?;
    /// # let people = db.create_table("people", ["info"])?;
    /// # people.put(Put::new("ada").set("info", "born", "1815").set("info", "city", "London"))?;
    /// let snapshot = db.snapshot();
    /// assert!(snapshot.table("people")?.get("ada")?.is_some());
    /// # Ok::<(), Box<dyn std::error::Error>>(())
    /// ```
    ///
    /// # Errors
    ///
    /// If the table did not exist then, or was disabled.
    pub fn table(&self, name: &str) -> StoreResult<TableView> {
        let table = self.catalog.table(short_table_name(name))?;
        Ok(self.view(table.if_enabled()?))
    }

    pub(crate) fn engine(&self) -> &Engine {
        self.engine.engine()
    }

    /// Disabled ones too.
    pub(crate) fn all_tables(&self) -> impl Iterator<Item = TableView> {
        self.catalog.tables.values().map(|table| self.view(table))
    }

    fn view(&self, table: &Arc<StoredTable>) -> TableView {
        let engine = table.held_at.as_ref().unwrap_or(&self.engine);
        TableView { engine: engine.clone(), table: table.clone() }
    }
}

/// One table at one instant. It is cheap to clone, and can be shared between threads.
///
/// ```
/// # use harrowdb_storage::{Database, Put};
/// # let folder = tempfile::tempdir()?;
/// # let table = Database::open(&folder)?.create_table("people", ["info"])?;
/// table.put(Put::new("ada").set("info", "city", "London"))?;
/// let view = table.view()?;
/// table.put(Put::new("alan").set("info", "city", "Wilmslow"))?;
/// assert!(view.get("ada")?.is_some() && view.get("alan")?.is_none());
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
///
/// # Errors
///
/// A call fails if it names an unknown family, passes a limit, or meets a damaged or failing disk.
#[derive(Clone)]
pub struct TableView {
    pub(crate) engine: Arc<EngineSnapshot>,
    pub(crate) table: Arc<StoredTable>,
}

impl TableView {
    /// A table as its readers see it, even if disabled. The caller holds its gate.
    pub(crate) fn current(store: &Store, name: &str) -> StoreResult<Self> {
        let snapshot = Snapshot::new(store.snapshot());
        Ok(snapshot.view(snapshot.catalog.table(name)?))
    }

    /// The table's name.
    pub fn name(&self) -> &str {
        &self.table.name
    }

    /// The table's families, split keys and attributes.
    pub fn schema(&self) -> Schema {
        self.table.schema()
    }

    /// The newest version of every column of a row; `None` if it has no cell.
    ///
    /// ```
    /// # use harrowdb_storage::{Database, Put};
    /// # let folder = tempfile::tempdir()?;
    /// # let people = Database::open(&folder)?.create_table("people", ["info"])?;
    /// # people.put(Put::new("ada").set("info", "born", "1815").set("info", "city", "London"))?;
    /// let view = people.view()?;
    /// let ada = view.get("ada")?.expect("ada has a row");
    /// assert_eq!(ada.require("info", "born")?.parse::<u16>()?, 1815);
    /// # Ok::<(), Box<dyn std::error::Error>>(())
    /// ```
    ///
    /// # Errors
    ///
    /// If the key is empty or too long.
    pub fn get(&self, row: impl AsRef<[u8]>) -> StoreResult<Option<Row>> {
        self.get_with(row, &Scan::all())
    }

    /// What `selection` would find in one row.
    ///
    /// ```
    /// # use harrowdb_storage::{Database, Put, Scan};
    /// # let folder = tempfile::tempdir()?;
    /// # let people = Database::open(&folder)?.create_table("people", ["info"])?;
    /// # people.put(Put::new("ada").set("info", "born", "1815").set("info", "city", "London"))?;
    /// let view = people.view()?;
    /// let city = view.get_with("ada", &Scan::all().column("info", "city"))?;
    /// assert_eq!(city.map(|row| row.len()), Some(1));
    /// # Ok::<(), Box<dyn std::error::Error>>(())
    /// ```
    ///
    /// # Errors
    ///
    /// As for [`get`](Self::get) and [`scan`](Self::scan).
    pub fn get_with(&self, row: impl AsRef<[u8]>, selection: &Scan) -> StoreResult<Option<Row>> {
        Ok(get_rows(&self.engine, &self.table, selection, &[row])?.pop().flatten())
    }

    /// Gets many rows at once. The answers are in the order of the keys.
    ///
    /// ```
    /// # use harrowdb_storage::{Database, Put};
    /// # let folder = tempfile::tempdir()?;
    /// # let people = Database::open(&folder)?.create_table("people", ["info"])?;
    /// # people.put(Put::new("ada").set("info", "born", "1815").set("info", "city", "London"))?;
    /// let rows = people.view()?.multi_get(["ada", "nobody"])?;
    /// assert!(rows[0].is_some() && rows[1].is_none());
    /// # Ok::<(), Box<dyn std::error::Error>>(())
    /// ```
    ///
    /// # Errors
    ///
    /// As for [`get`](Self::get).
    pub fn multi_get(
        &self,
        rows: impl IntoIterator<Item: AsRef<[u8]>>,
    ) -> StoreResult<Vec<Option<Row>>> {
        self.multi_get_with(rows, &Scan::all())
    }

    /// What `selection` would find in each of many rows.
    ///
    /// # Errors
    ///
    /// As for [`get_with`](Self::get_with).
    pub fn multi_get_with(
        &self,
        rows: impl IntoIterator<Item: AsRef<[u8]>>,
        selection: &Scan,
    ) -> StoreResult<Vec<Option<Row>>> {
        get_rows(&self.engine, &self.table, selection, &Vec::from_iter(rows))
    }

    /// Reads rows in key order, on this thread.
    ///
    /// ```
    /// # use harrowdb_storage::{Database, Put, Scan, StoreResult};
    /// # let folder = tempfile::tempdir()?;
    /// # let people = Database::open(&folder)?.create_table("people", ["info"])?;
    /// # people.put(Put::new("ada").set("info", "born", "1815").set("info", "city", "London"))?;
    /// # people.put(Put::new("alan").set("info", "born", "1912"))?;
    /// let view = people.view()?;
    /// let rows = view.scan(Scan::prefix("al"))?.collect::<StoreResult<Vec<_>>>()?;
    /// assert_eq!(rows[0].key(), b"alan");
    /// # Ok::<(), Box<dyn std::error::Error>>(())
    /// ```
    ///
    /// # Errors
    ///
    /// If the scan names an unknown family, or is invalid. A failure while reading is the last of
    /// the [`Rows`].
    pub fn scan(&self, scan: Scan) -> StoreResult<Rows> {
        Rows::new(Plan::new(&self.engine, &self.table, &scan)?, &scan)
    }

    /// Ranges of about equal size that cover every row once, found without reading the table.
    /// Each of the table's split keys starts one.
    ///
    /// ```
    /// # use harrowdb_storage::{Database, Put, RegionSize, Scan};
    /// # let folder = tempfile::tempdir()?;
    /// # let people = Database::open(&folder)?.create_table("people", ["info"])?;
    /// # people.put(Put::new("ada").set("info", "born", "1815").set("info", "city", "London"))?;
    /// # people.put(Put::new("alan").set("info", "born", "1912"))?;
    /// let view = people.view()?;
    /// let mut rows = 0;
    /// for region in view.regions(RegionSize::default())? {
    ///     rows += view.scan(Scan::range(region.range))?.count();
    /// }
    /// assert_eq!(rows, 2);
    /// # Ok::<(), Box<dyn std::error::Error>>(())
    /// ```
    ///
    /// # Errors
    ///
    /// If the keys at which it cuts cannot be read.
    pub fn regions(&self, size: RegionSize) -> StoreResult<Vec<Region>> {
        let StoredTable { families, split_keys, .. } = &*self.table;
        find_regions(&self.engine, families, &KeyRange::all(), split_keys, size)
    }

    pub(crate) fn validate(&self, row: &[u8], mutations: &[Mutation]) -> StoreResult<()> {
        validate_row(row, mutations, &self.table, self.engine.engine().options.max_cell_size)
    }

    /// Applies mutations to a row in memory, as of `write_time`, and hands the result to `look`.
    /// They win over cells that are dated in the future.
    pub(crate) fn dry_run<'m, T>(
        &self,
        row: &[u8],
        mutations: impl IntoIterator<Item = &'m Mutation>,
        write_time: i64,
        look: impl FnOnce(&mut RowEditor<'_, '_>) -> StoreResult<T>,
    ) -> StoreResult<T> {
        let mut placement = Placement::new(&self.table);
        let mut editor = RowEditor::new(&self.engine, &mut placement, row, write_time);
        editor.supersedes = true;
        for mutation in mutations {
            self.validate(row, std::slice::from_ref(mutation))?;
            editor.apply(mutation)?;
        }
        look(&mut editor)
    }

    /// Cuts a scan by regions into scans that give the same rows, one after another.
    /// A scan whose rows depend on earlier rows, as with a limit, stays whole.
    ///
    /// The pieces do not fill the cache if they are sure to read more from disk than it holds, unless
    /// the scan has [asked to](Scan::cache_blocks).
    ///
    /// ```
    /// # use harrowdb_storage::{Database, Put, RegionSize, Scan};
    /// # let folder = tempfile::tempdir()?;
    /// # let people = Database::open(&folder)?.create_table("people", ["info"])?;
    /// # people.put(Put::new("ada").set("info", "born", "1815").set("info", "city", "London"))?;
    /// # people.put(Put::new("alan").set("info", "born", "1912"))?;
    /// let view = people.view()?;
    /// let mut rows = 0;
    /// for scan in view.split(&Scan::all().column("info", "city"), RegionSize::ForThreads(4))? {
    ///     rows += view.scan(scan)?.count();
    /// }
    /// assert_eq!(rows, 1);
    /// # Ok::<(), Box<dyn std::error::Error>>(())
    /// ```
    ///
    /// # Errors
    ///
    /// As for [`scan`](Self::scan) and [`regions`](Self::regions).
    pub fn split(&self, scan: &Scan, size: RegionSize) -> StoreResult<Vec<Scan>> {
        split_by_region(&self.engine, &self.table, scan, size)
    }
}

impl fmt::Debug for Snapshot {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Snapshot").field("time", &self.engine.now()).finish_non_exhaustive()
    }
}

impl fmt::Debug for TableView {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("TableView")
            .field("name", &self.name())
            .field("time", &self.engine.now())
            .finish()
    }
}
