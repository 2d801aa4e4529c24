//! SQLite, with a column for each cell. It allows one writer, but readers on every core.

use std::path::{Path, PathBuf};

use anyhow::Result;
use harrowdb::{Dataset, RowKey, parallelize};
use rusqlite::functions::FunctionFlags;
use rusqlite::{Connection, Row, params_from_iter};

use super::engine::{
    Engine, MEMORY, ROWS_PER_BATCH, SCAN_RANGES, key_ranges, short_ranges, sorted_rows,
};
use crate::standard::{QUALIFIERS, Standard, changed, checksum};

const IN_RANGE: &str = "WHERE key >= ? AND key < ?";

pub struct Sqlite {
    db: Connection,
    file: PathBuf,
    select_row: String,
}

impl Engine for Sqlite {
    const NAME: &str = "SQLite";

    fn create(folder: &Path) -> Result<Self> {
        let file = folder.join("standard.db");
        let db = connect(&file)?;
        // Its docs advise WITHOUT ROWID for small rows under a key that is no integer. With rare
        // checkpoints, a page that many batches change is copied from the log only once.
        db.execute_batch(&format!(
            "PRAGMA journal_mode = WAL;
             PRAGMA synchronous = OFF;
             PRAGMA wal_autocheckpoint = {pages};
             CREATE TABLE standard (key BLOB PRIMARY KEY, {columns}) WITHOUT ROWID",
            pages = MEMORY / 4096,
            columns = columns(),
        ))?;
        // Twice as fast as the same change in SQL's own functions.
        let flags = FunctionFlags::SQLITE_UTF8 | FunctionFlags::SQLITE_DETERMINISTIC;
        db.create_scalar_function("changed", 1, flags, |call| {
            Ok(changed(call.get_raw(0).as_blob()?))
        })?;
        let select_row = format!("SELECT {} FROM standard WHERE key = ?", columns());
        Ok(Self { db, file, select_row })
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

    fn compact(&self) -> Result<()> {
        Ok(self.db.execute_batch("VACUUM; PRAGMA wal_checkpoint(TRUNCATE)")?)
    }

    fn scan(&self) -> Result<u64> {
        let (file, select) = (&self.file, format!("SELECT {} FROM standard {IN_RANGE}", columns()));
        let sums = parallelize(key_ranges(SCAN_RANGES)).try_map(|range| {
            let reader = connect(file)?;
            let mut select = reader.prepare(&select)?;
            let mut sums = select.query_map([range.start, range.end], row_checksum)?;
            sums.try_fold(0u64, |total, sum| sum.map(|sum| total.wrapping_add(sum)))
        });
        Ok(sums.fold(0, u64::wrapping_add)?)
    }

    fn get(&self, key: RowKey) -> Result<u64> {
        Ok(self.db.prepare_cached(&self.select_row)?.query_row([key.as_ref()], row_checksum)?)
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

impl Sqlite {
    /// Inserts numbered rows in one transaction.
    fn insert(&self, rows: impl IntoIterator<Item = (Vec<u8>, u64)>) -> Result<()> {
        let sql = format!("INSERT INTO standard VALUES (?{})", ", ?".repeat(QUALIFIERS.len()));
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

/// Its docs advise a memory map for reads, and all connections share those pages.
fn connect(file: &Path) -> rusqlite::Result<Connection> {
    let db = Connection::open(file)?;
    db.execute_batch(&format!(
        "PRAGMA cache_size = -{}; PRAGMA mmap_size = {MEMORY}",
        MEMORY >> 10
    ))?;
    Ok(db)
}

fn columns() -> String {
    QUALIFIERS.join(", ")
}

fn update_all() -> String {
    let changes = QUALIFIERS.map(|column| format!("{column} = changed({column})"));
    format!("UPDATE standard SET {}", changes.join(", "))
}

fn row_checksum(row: &Row) -> rusqlite::Result<u64> {
    (0..QUALIFIERS.len()).map(|column| Ok(checksum(row.get_ref(column)?.as_blob()?))).sum()
}
