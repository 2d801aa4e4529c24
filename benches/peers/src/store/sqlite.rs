//! SQLite, which allows one writer, but readers on every core.
//!
//! The standard table has a column for each cell. A table of another shape has a row for each.

use std::ops::Range;
use std::path::Path;
use std::sync::Mutex;

use anyhow::Result;
use harrowdb::{Dataset, RowKey, parallelize};
use rusqlite::functions::FunctionFlags;
use rusqlite::{Connection, Row, params_from_iter};

use super::engine::{
    Engine, MEMORY, ROWS_PER_BATCH, SCAN_RANGES, ShapeEngine, StandardEngine, get_each, key_ranges,
    short_ranges, sorted_rows,
};
use crate::shape::Shape;
use crate::standard::{QUALIFIERS, Standard, changed, checksum};

const IN_RANGE: &str = "WHERE key >= ? AND key < ?";
const DEFAULT_PAGE_BYTES: usize = 4096;
/// Its docs find large values fastest in pages of this size.
const LARGE_PAGE_BYTES: usize = 16 << 10;

pub struct Sqlite {
    db: Connection,
    /// The start of a query for every column that holds values.
    select_values: String,
    /// Opened beforehand, so that no scan's time includes that.
    readers: Vec<RangeReader>,
}

struct RangeReader {
    keys: Range<Vec<u8>>,
    db: Mutex<Connection>,
}

impl Engine for Sqlite {
    const NAME: &str = "SQLite";

    fn version(&self) -> Option<String> {
        Some(rusqlite::version().to_owned())
    }

    fn compact(&self) -> Result<()> {
        Ok(self.db.execute_batch("VACUUM; PRAGMA wal_checkpoint(TRUNCATE)")?)
    }

    fn scan(&self) -> Result<u64> {
        let select = format!("{} {IN_RANGE}", self.select_values);
        let readers = parallelize(Vec::from_iter(&self.readers));
        Ok(readers.try_map(|reader| reader.sum(&select)).fold(0, u64::wrapping_add)?)
    }
}

impl StandardEngine for Sqlite {
    fn create(folder: &Path, _: &Standard) -> Result<Self> {
        let columns = QUALIFIERS.join(", ");
        // Its docs advise WITHOUT ROWID for small rows under a key that is no integer.
        let definition = format!("(key BLOB PRIMARY KEY, {columns}) WITHOUT ROWID");
        let store = Self::new(folder, DEFAULT_PAGE_BYTES, &definition, &columns)?;
        // Twice as fast as the same change in SQL's own functions.
        let flags = FunctionFlags::SQLITE_UTF8 | FunctionFlags::SQLITE_DETERMINISTIC;
        store.db.create_scalar_function("changed", 1, flags, |call| {
            Ok(changed(call.get_raw(0).as_blob()?))
        })?;
        Ok(store)
    }

    fn load(&self, standard: &Standard) -> Result<()> {
        (0..standard.rows).step_by(ROWS_PER_BATCH as usize).try_for_each(|first| {
            let rows = first..standard.rows.min(first + ROWS_PER_BATCH);
            self.insert(rows.map(|row| (standard.key(row).into(), row)))
        })
    }

    fn bulk_load(&self, standard: &Standard) -> Result<()> {
        self.insert(sorted_rows(standard)?)
    }

    fn get(&self, keys: &[RowKey]) -> Result<u64> {
        let mut select = self.db.prepare(&format!("{} WHERE key = ?", self.select_values))?;
        let columns = select.column_count();
        get_each(keys, |key| Ok(select.query_row([key], |row| row_checksum(row, columns))?))
    }

    fn rewrite(&self, standard: &Standard) -> Result<()> {
        let mut update = self.db.prepare(&format!("{} {IN_RANGE}", update_all()))?;
        for range in short_ranges(standard) {
            update.execute([range.start, range.end])?;
        }
        Ok(())
    }

    fn rewrite_atomic(&self, _: &Standard) -> Result<()> {
        Ok(self.db.execute_batch(&update_all())?)
    }
}

impl ShapeEngine for Sqlite {
    fn layout(shape: &Shape) -> Option<&'static str> {
        (shape.cells_per_row > 1).then_some("a row for each cell")
    }

    fn create(folder: &Path, shape: &Shape) -> Result<Self> {
        let columns = "(key BLOB, qualifier BLOB, value BLOB, PRIMARY KEY (key, qualifier))";
        let mut value_bytes = 0;
        (shape.cells)(0, &mut |_, value| value_bytes = value.len());
        // Its docs advise WITHOUT ROWID only for rows below a twentieth of a page.
        if value_bytes < DEFAULT_PAGE_BYTES / 20 {
            Self::new(folder, DEFAULT_PAGE_BYTES, &format!("{columns} WITHOUT ROWID"), "value")
        } else {
            Self::new(folder, LARGE_PAGE_BYTES, columns, "value")
        }
    }

    fn load(&self, shape: &Shape) -> Result<()> {
        let mut insert = self.db.prepare("INSERT INTO stored VALUES (?, ?, ?)")?;
        for rows in shape.batches() {
            let transaction = self.db.unchecked_transaction()?;
            for row in rows {
                let key = shape.key(row);
                let mut outcome = Ok(0);
                (shape.cells)(row, &mut |qualifier, value| {
                    if outcome.is_ok() {
                        outcome = insert.execute([key.as_ref(), qualifier, value]);
                    }
                });
                outcome?;
            }
            transaction.commit()?;
        }
        Ok(())
    }
}

impl Sqlite {
    fn new(folder: &Path, page_bytes: usize, definition: &str, values: &str) -> Result<Self> {
        let file = folder.join("store.db");
        let db = connect(&file)?;
        // With rare checkpoints, a page that many batches change is copied from the log only once.
        db.execute_batch(&format!(
            "PRAGMA page_size = {page_bytes};
             PRAGMA journal_mode = WAL;
             PRAGMA synchronous = OFF;
             PRAGMA wal_autocheckpoint = {pages};
             CREATE TABLE stored {definition}",
            pages = MEMORY / page_bytes,
        ))?;
        let reader = |keys| Ok(RangeReader { keys, db: Mutex::new(connect(&file)?) });
        let readers = key_ranges(SCAN_RANGES).into_iter().map(reader).collect::<Result<_>>()?;
        Ok(Self { db, select_values: format!("SELECT {values} FROM stored"), readers })
    }

    /// Inserts numbered rows of the standard table in one transaction.
    fn insert(&self, rows: impl IntoIterator<Item = (Vec<u8>, u64)>) -> Result<()> {
        let sql = format!("INSERT INTO stored VALUES (?{})", ", ?".repeat(QUALIFIERS.len()));
        let mut insert = self.db.prepare_cached(&sql)?;
        let transaction = self.db.unchecked_transaction()?;
        for (key, row) in rows {
            let values = Standard::values(row);
            let cells = values.iter().map(|value| &value[..]);
            insert.execute(params_from_iter([&key[..]].into_iter().chain(cells)))?;
        }
        Ok(transaction.commit()?)
    }
}

impl RangeReader {
    fn sum(&self, select: &str) -> rusqlite::Result<u64> {
        let db = self.db.lock().expect("a panic ends the run");
        let mut select = db.prepare_cached(select)?;
        let columns = select.column_count();
        let bounds = [&self.keys.start, &self.keys.end];
        let mut sums = select.query_map(bounds, |row| row_checksum(row, columns))?;
        sums.try_fold(0u64, |total, sum| sum.map(|sum| total.wrapping_add(sum)))
    }
}

/// Its docs advise a memory map for reads, and all connections share those pages.
fn connect(file: &Path) -> rusqlite::Result<Connection> {
    let db = Connection::open(file)?;
    db.execute_batch(&format!(
        "PRAGMA cache_size = -{}; PRAGMA mmap_size = {MEMORY}",
        MEMORY >> 10
    ))?;
    Ok(db)
}

fn update_all() -> String {
    let changes = QUALIFIERS.map(|column| format!("{column} = changed({column})"));
    format!("UPDATE stored SET {}", changes.join(", "))
}

fn row_checksum(row: &Row, columns: usize) -> rusqlite::Result<u64> {
    (0..columns).map(|column| Ok(checksum(row.get_ref(column)?.as_blob()?))).sum()
}
