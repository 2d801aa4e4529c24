/// Spark's names for how a save treats NULLs. Neither touches another row or column.
///
/// ```
/// # use harrowdb::prelude::*;
/// # let folder = tempfile::tempdir()?;
/// # let db = Database::open(&folder)?;
/// # let table = db.create_table("people", ["info"])?;
/// use harrowdb::source::{SaveMode, Source};
///
/// table.put(Put::new("ada").set("info", "born", "1815").set("info", "city", "London"))?;
/// let ada = Source::open(&db, "harrowdb", [("tableName", "people"), ("rowKey", "ada")])?;
/// ada.save(["city"], [[None]], SaveMode::Overwrite)?;
/// assert_eq!(table.get("ada")?.unwrap().value("info", "city"), None);
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum SaveMode {
    /// Values replace their cells, and a NULL leaves its cell as it is.
    Append,
    /// Values replace their cells, and a NULL deletes its cell.
    Overwrite,
}
