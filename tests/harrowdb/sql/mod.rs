//! Tables through SQL.

mod alter;
mod assignments;
mod beside_sqlite;
mod changes;
mod columns;
mod definitions;
mod far_times;
mod files;
mod joined_changes;
mod memory;
mod names;
mod partitions;
mod pushdown;
mod reads;
mod sources;
mod stored;

use harrowdb::sql::Session;
use harrowdb::sql::datafusion::arrow::array::RecordBatch;
use harrowdb::sql::datafusion::arrow::util::display::{ArrayFormatter, FormatOptions};
use harrowdb::sql::datafusion::error::Result;
use harrowdb::{Database, Options, Put, Table};
use tempfile::TempDir;
use tokio::runtime::Runtime;

/// A database with a session on it.
struct Sql {
    session: Session,
    db: Database,
    runtime: Runtime,
    _folder: TempDir,
}

impl Sql {
    fn new() -> Self {
        Self::with_options(Options::new())
    }

    /// Its segments are tiny, and it folds only when told to.
    fn with_tiny_segments() -> Self {
        Self::with_options(Options::new().tiny_segments().without_background_work())
    }

    fn with_options(options: Options) -> Self {
        let _folder = tempfile::tempdir().unwrap();
        let db = Database::open_with(&_folder, options).unwrap();
        let session = partitions::apply(Session::new(db.clone()).unwrap());
        Self { session, db, runtime: Runtime::new().unwrap(), _folder }
    }

    /// With the table `t (id, name, n)`, in which `n` is sparse.
    fn with_people() -> Self {
        let sql = Self::new();
        sql.rows("CREATE TABLE t (id INT PRIMARY KEY, name TEXT, n INT)");
        sql.rows("INSERT INTO t VALUES (1, 'ada', 2), (2, 'bob', NULL), (3, 'cy', 12), (4, '', 0)");
        sql
    }

    /// Starts again, as the next command would.
    fn start_new_session(&mut self) {
        self.session = partitions::apply(Session::new(self.db.clone()).unwrap());
    }

    fn fold(&self, table: &str) {
        self.db.table(table).unwrap().compact().unwrap();
    }

    /// A table with no mapping, from `(row, family, qualifier, value)`.
    fn table(&self, name: &str, cells: &[(&[u8], &str, &str, &[u8])]) -> Table {
        for &(row, family, qualifier, value) in cells {
            let table = self.db.ensure_table(name, [family]).unwrap();
            table.put(Put::new(row).set(family, qualifier, value)).unwrap();
        }
        self.db.table(name).unwrap()
    }

    fn try_rows(&self, statement: &str) -> Result<String> {
        self.runtime
            .block_on(async { Ok(shown(&self.session.sql(statement).await?.collect().await?)) })
    }

    /// Values are joined by commas, and rows by spaces.
    #[track_caller]
    fn rows(&self, statement: &str) -> String {
        self.try_rows(statement).unwrap()
    }

    fn people(&self) -> String {
        self.rows("SELECT * FROM t ORDER BY id")
    }

    #[track_caller]
    fn assert_fails(&self, statement: &str, message: &str) {
        let error = self.try_rows(statement).unwrap_err().to_string();
        assert!(error.contains(message), "expected {message:?} in: {error}");
    }
}

const PEOPLE: &str = "1,ada,2 2,bob,NULL 3,cy,12 4,,0";

fn shown(batches: &[RecordBatch]) -> String {
    let options = FormatOptions::new().with_null("NULL");
    let mut rows = Vec::new();
    for batch in batches {
        let columns = batch.columns().iter().map(|array| ArrayFormatter::try_new(array, &options));
        let columns = Vec::from_iter(columns.map(Result::unwrap));
        rows.extend((0..batch.num_rows()).map(|row| {
            Vec::from_iter(columns.iter().map(|column| column.value(row).to_string())).join(",")
        }));
    }
    rows.join(" ")
}
