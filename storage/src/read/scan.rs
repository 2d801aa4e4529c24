use std::collections::BTreeMap;
use std::ops::Range;

use crate::error::{StoreResult, require};
use crate::model::KeyRange;
use crate::model::limits::check_timestamp;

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
    pub(super) reversed: bool,
    pub(super) limit: Option<u64>,
    pub(super) piece_size: Option<usize>,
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
            reversed: false,
            limit: None,
            piece_size: None,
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
    pub fn as_of(self, timestamp: i64) -> Self {
        self.time_range(0..if timestamp < 0 { timestamp } else { timestamp.saturating_add(1) })
    }

    /// Reads rows from high keys to low. The cells of a row keep their order.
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
    pub fn in_pieces(mut self, cells: usize) -> Self {
        self.piece_size = Some(cells);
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

    /// Whether scanning the parts of the range one by one gives the same rows as the whole.
    pub(crate) fn is_divisible(&self) -> bool {
        self.limit.is_none()
    }

    pub(super) fn validate(&self) -> StoreResult<()> {
        require!(self.versions > 0, "a read must ask for at least 1 version");
        require!(self.piece_size != Some(0), "a piece of a row must hold at least 1 cell");
        for times in self.times.iter().chain(self.family_times.values()) {
            check_timestamp(times.start.min(times.end))?;
            require!(times.start <= times.end, "the time range {times:?} ends before it starts");
        }
        Ok(())
    }
}

impl Default for Scan {
    fn default() -> Self {
        Self::all()
    }
}
