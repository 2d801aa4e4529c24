use std::collections::BTreeMap;
use std::ops::Range;

use crate::error::{StoreResult, require};
use crate::filter::Filter;
use crate::model::limits::check_time_range;
use crate::model::{KeyRange, RangeSet};

/// What to read: which rows, columns and versions, and in which order.
///
/// Naming no family or column selects all. A row with none of the selected cells is left out.
///
/// ```
/// # use harrowdb_storage::Scan;
/// let scan = Scan::range("a".."m").family("info").column("stats", "visits").versions(3);
/// let last_ten = Scan::prefix("user:").reversed().limit(10);
/// # assert_ne!(scan.key_range(), last_ten.key_range());
/// ```
#[derive(Clone, Debug)]
#[must_use]
pub struct Scan {
    pub(super) range: KeyRange,
    pub(super) columns: BTreeMap<String, Vec<KeyRange>>,
    pub(super) versions: u32,
    pub(super) times: Option<Range<i64>>,
    pub(super) family_times: BTreeMap<String, Range<i64>>,
    pub(super) filter: Option<Filter>,
    pub(super) reversed: bool,
    pub(super) limit: Option<u64>,
    pub(super) piece_size: Option<usize>,
    /// `None` until the user or a split has chosen.
    pub(super) caches_blocks: Option<bool>,
}

impl Scan {
    /// Every row.
    pub fn all() -> Self {
        Self::range(..)
    }

    /// The rows in a range, which is written low to high even for a reversed scan.
    pub fn range(rows: impl Into<KeyRange>) -> Self {
        Self {
            range: rows.into(),
            columns: BTreeMap::new(),
            versions: 1,
            times: None,
            family_times: BTreeMap::new(),
            filter: None,
            reversed: false,
            limit: None,
            piece_size: None,
            caches_blocks: None,
        }
    }

    /// The rows whose keys start with `prefix`.
    pub fn prefix(prefix: impl AsRef<[u8]>) -> Self {
        Self::range(KeyRange::prefix(prefix))
    }

    /// Narrows the scan to the rows that also lie in another range.
    pub fn within(mut self, rows: impl Into<KeyRange>) -> Self {
        self.range = self.range.intersect(&rows.into());
        self
    }

    /// Selects a whole family.
    pub fn family(self, family: &str) -> Self {
        self.column_range(family, ..)
    }

    /// Selects one column.
    pub fn column(self, family: &str, qualifier: impl AsRef<[u8]>) -> Self {
        self.column_range(family, KeyRange::only(qualifier))
    }

    /// Selects a range of a family's qualifiers. In a wide row, the scan seeks to it.
    pub fn column_range(mut self, family: &str, qualifiers: impl Into<KeyRange>) -> Self {
        self.columns.entry(family.to_owned()).or_default().push(qualifiers.into());
        self
    }

    /// Reads up to this many versions of each column. Default: 1.
    pub fn versions(mut self, versions: u32) -> Self {
        self.versions = versions;
        self
    }

    /// Reads every version that the families keep.
    pub fn all_versions(self) -> Self {
        self.versions(u32::MAX)
    }

    /// Reads only cells with timestamps in a range.
    pub fn time_range(mut self, timestamps: Range<i64>) -> Self {
        self.times = Some(timestamps);
        self
    }

    /// Gives one family a time range in place of the scan's.
    pub fn family_time_range(mut self, family: &str, timestamps: Range<i64>) -> Self {
        self.family_times.insert(family.to_owned(), timestamps);
        self
    }

    /// Reads only cells with timestamps up to and including this one.
    ///
    /// ```
    /// # use harrowdb_storage::{Database, Family, Put, Scan};
    /// # let folder = tempfile::tempdir()?;
    /// # let db = Database::open(&folder)?;
    /// # let people = db.create_table("people", [Family::new("info").with_versions(3)])?;
    /// # people.put(Put::new("ada").set_at("info", "city", 10, "London"))?;
    /// # people.put(Put::new("ada").set_at("info", "city", 20, "Ockham"))?;
    /// // The city was London at time 10, and Ockham at 20.
    /// let ada = people.get_with("ada", &Scan::all().as_of(15))?.expect("ada had a row");
    /// assert_eq!(ada.require("info", "city")?.text()?, "London");
    /// # Ok::<(), Box<dyn std::error::Error>>(())
    /// ```
    pub fn as_of(self, timestamp: i64) -> Self {
        // A negative end stays negative, so that the read refuses it.
        let end = if timestamp < 0 { timestamp } else { timestamp.saturating_add(1) };
        self.time_range(0..end)
    }

    /// Reads only what a filter keeps of the selected cells. A second filter is joined by `AND`.
    ///
    /// The filter sees every version that the family keeps in the time range;
    /// [`versions`](Self::versions) and [`limit`](Self::limit) count what passes.
    ///
    /// ```
    /// # use harrowdb_storage::{Database, Filter, Put, Scan};
    /// # let folder = tempfile::tempdir()?;
    /// # let people = Database::open(&folder)?.create_table("people", ["info"])?;
    /// # people.put(Put::new("ada").set("info", "born", "1815").set("info", "city", "London"))?;
    /// # people.put(Put::new("alan").set("info", "born", "1912"))?;
    /// let with_a_city = Scan::all().filter(Filter::column_prefix("city"));
    /// assert_eq!(people.scan(with_a_city)?.count(), 1);
    /// # Ok::<(), Box<dyn std::error::Error>>(())
    /// ```
    pub fn filter(mut self, filter: Filter) -> Self {
        self.filter = Some(match self.filter {
            Some(earlier) => earlier.and(filter),
            None => filter,
        });
        self
    }

    /// Reads rows from high keys to low. The cells of a row keep their order.
    ///
    /// ```
    /// # use harrowdb_storage::{Database, Put, Scan};
    /// # let folder = tempfile::tempdir()?;
    /// # let people = Database::open(&folder)?.create_table("people", ["info"])?;
    /// # people.put(Put::new("ada").set("info", "born", "1815").set("info", "city", "London"))?;
    /// # people.put(Put::new("alan").set("info", "born", "1912"))?;
    /// let last = people.scan(Scan::all().reversed())?.next().expect("there are rows")?;
    /// assert_eq!(last.key(), b"alan");
    /// # Ok::<(), Box<dyn std::error::Error>>(())
    /// ```
    pub fn reversed(mut self) -> Self {
        self.reversed = true;
        self
    }

    /// Stops after this many rows.
    pub fn limit(mut self, rows: u64) -> Self {
        self.limit = Some(rows);
        self
    }

    /// Hands out each row in pieces of at most this many cells, so that a wide row is never in
    /// memory whole. See [`Row::continues`](crate::Row::continues). Gets ignore this.
    ///
    /// A filter that tests a row by its cells, such as `SKIP`, still reads the row whole first.
    ///
    /// ```
    /// # use harrowdb_storage::{Database, Put, Scan};
    /// # let folder = tempfile::tempdir()?;
    /// # let people = Database::open(&folder)?.create_table("people", ["info"])?;
    /// # people.put(Put::new("ada").set("info", "born", "1815").set("info", "city", "London"))?;
    /// for piece in people.scan(Scan::all().in_pieces(100))? {
    ///     let piece = piece?;
    ///     println!("{} cells, and more to come: {}", piece.len(), piece.continues());
    /// }
    /// # Ok::<(), Box<dyn std::error::Error>>(())
    /// ```
    pub fn in_pieces(mut self, cells: usize) -> Self {
        self.piece_size = Some(cells);
        self
    }

    /// Whether the blocks that the scan reads stay in the cache. By default they do, unless the scan
    /// is [split](crate::TableView::split), as a dataset's is, and found far too large for it.
    ///
    /// Turn it off for one pass over a large table, which would push out what other reads need.
    /// Gets ignore this.
    pub fn cache_blocks(mut self, cache: bool) -> Self {
        self.caches_blocks = Some(cache);
        self
    }

    /// The range of rows to read.
    pub fn key_range(&self) -> &KeyRange {
        &self.range
    }

    /// Whether rows come from high keys to low.
    pub fn is_reversed(&self) -> bool {
        self.reversed
    }

    /// Whether it has a filter, and has not narrowed the columns that this sees.
    #[doc(hidden)]
    pub fn filters_whole_rows(&self) -> bool {
        self.filter.is_some() && self.columns.is_empty()
    }

    /// Whether scanning the regions of the range one by one gives the same rows as the whole.
    pub(crate) fn is_divisible(&self) -> bool {
        self.limit.is_none() && !self.filter.as_ref().is_some_and(Filter::depends_on_earlier_rows)
    }

    pub(crate) fn whole_rows_ascending(self) -> Self {
        Self { reversed: false, piece_size: None, ..self }
    }

    /// The range that must be read, which a filter may narrow.
    pub(super) fn needed_range(&self) -> KeyRange {
        match &self.filter {
            Some(filter) => self.range.intersect(&filter.needed_rows(self.reversed).span()),
            None => self.range.clone(),
        }
    }

    /// The qualifiers of a selected family that must be read; `None` for all.
    pub(super) fn needed_columns(&self, family: &str) -> Option<RangeSet> {
        let selected = self.columns.get(family).map(|ranges| ranges.iter().cloned().collect());
        let needed = match &self.filter {
            Some(filter) => {
                RangeSet::intersection(selected.into_iter().chain([filter.needed_columns(family)]))
            }
            None => selected?,
        };
        (needed.ranges() != [KeyRange::all()]).then_some(needed)
    }

    /// How many versions of each column must be read.
    pub(super) fn needed_versions(&self) -> u32 {
        let needs_all = self.filter.as_ref().is_some_and(Filter::needs_every_version);
        if needs_all { u32::MAX } else { self.versions }
    }

    pub(crate) fn selects_family(&self, family: &str) -> bool {
        self.columns.is_empty() || self.columns.contains_key(family)
    }

    /// A pass over every cell on which this scan's result can depend; or, with `whole_rows`, over
    /// all the cells of those rows.
    pub(crate) fn underlying_cells(&self, whole_rows: bool) -> Self {
        const CELLS_PER_PIECE: usize = 128;
        let columns = if whole_rows { BTreeMap::new() } else { self.columns.clone() };
        let scan = Self { columns, ..Self::range(self.needed_range()) };
        scan.all_versions().in_pieces(CELLS_PER_PIECE).cache_blocks(false)
    }

    pub(super) fn validate(&self) -> StoreResult<()> {
        require!(self.versions > 0, "a read must ask for at least 1 version");
        require!(self.piece_size != Some(0), "a piece of a row must hold at least 1 cell");
        self.times.iter().chain(self.family_times.values()).try_for_each(check_time_range)?;
        self.filter.as_ref().map_or(Ok(()), Filter::validate)
    }
}

impl Default for Scan {
    fn default() -> Self {
        Self::all()
    }
}
