use std::borrow::Cow;
use std::sync::Arc;

use harrowdb_compute::{Dataset, JobError, JobResult, parallelize};
use harrowdb_storage::{Database, KeyRange, Put, Table};

use super::row::SourceRow;
use super::save_mode::SaveMode;
use crate::jobs::{Load, Report, TableDataset, sort_dataset};
use crate::mapping::options::SourceOptions;
use crate::mapping::puts::{PutMaker, check_row_count};
use crate::mapping::{Mapping, MappingResult, Value, ensure};

/// The short names under which a database's tables are a source, here and in SQL.
pub(crate) const SOURCE_NAMES: [&str; 2] = ["harrowdb", "hbase"];

/// A table, with the columns that some options give it.
///
/// ```
/// # use harrowdb::prelude::*;
/// # let folder = tempfile::tempdir()?;
/// # let db = Database::open(&folder)?;
/// # db.create_table("people", ["info"])?;
/// use harrowdb::mapping::Value;
/// use harrowdb::source::{SaveMode, Source};
///
/// let options = [("tableName", "people"), ("columns", "key, born int")];
/// let people = Source::open(&db, "harrowdb", options)?;
/// let ada = [Some(Value::Text("ada")), Some(Value::Integer(1815))];
/// people.save(["key", "born"], [ada], SaveMode::Append)?;
///
/// let rows = people.rows().collect()?;
/// assert_eq!(Vec::from_iter(rows[0].values()), ada);
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
#[derive(Clone, Debug)]
pub struct Source {
    table: Table,
    mapping: Arc<Mapping>,
    row_key: Option<Vec<u8>>,
}

impl Source {
    /// Opens the source of this name, which is `harrowdb` or `hbase`. Names of sources and of
    /// options may be in any letter case.
    ///
    /// | option | means |
    /// |---|---|
    /// | `tableName`, `hbase.table` | the table. Alone, it gives the table's own mapping |
    /// | `family` | the family of columns that name none. Without `columns`, all of its columns |
    /// | `columns` | entries `[family:]qualifier [type [java]]`, stored as text unless they say `java`. `key` is the row key |
    /// | `rowKey` | the one row to read or write |
    /// | `hbase.columns.mapping` | hbase-spark's list, such as `id STRING :key, age INT a:age` |
    /// | `catalog` | hbase-spark's JSON, which can have a composite key |
    ///
    /// # Errors
    ///
    /// If the source, the table or a family is unknown, or an option is wrong.
    pub fn open<K: AsRef<str>, V: Into<String>>(
        db: &Database,
        name: &str,
        options: impl IntoIterator<Item = (K, V)>,
    ) -> MappingResult<Self> {
        let is_known = SOURCE_NAMES.iter().any(|known| known.eq_ignore_ascii_case(name));
        ensure!(is_known, "unknown data source {name:?}; they are: {}", SOURCE_NAMES.join(", "));
        let options = SourceOptions::parse(options)?;
        let table = db.table(options.table())?;
        let mapping = Arc::new(options.mapping(&table.view()?)?);
        Ok(Self { table, mapping, row_key: options.row_key().map(Vec::from) })
    }

    /// Its columns and its key.
    pub fn mapping(&self) -> &Mapping {
        &self.mapping
    }

    /// Its rows, in key order, with a partition for each region. A value that does not fit its
    /// column fails the job, with its row and column.
    pub fn rows(&self) -> impl Dataset<Item = SourceRow> + use<> {
        let range = self.row_key.as_ref().map_or_else(KeyRange::all, KeyRange::only);
        let rows = self.table.rows(self.mapping.scan().within(range));
        let table = self.table.name().to_owned();
        let mapping = self.mapping.clone();
        rows.try_map(move |row| SourceRow::new(&table, &mapping, &row))
    }

    /// Writes rows that have a value, or `None` for NULL, for each of `columns`. It is all or
    /// nothing, and of two rows with one key the later wins.
    ///
    /// It holds the rows in memory. For more than fit, there is [`BulkLoad`](crate::BulkLoad).
    ///
    /// # Errors
    ///
    /// If a column is unknown, a value is not of its column's type, a key is NULL, a row has
    /// nothing to store, or `rowKey` is given and there are several rows.
    pub fn save<'v>(
        &self,
        columns: impl IntoIterator<Item: AsRef<str>>,
        rows: impl IntoIterator<Item: AsRef<[Option<Value<'v>>]>>,
        mode: SaveMode,
    ) -> JobResult<Report> {
        let puts = self.puts(columns, rows, mode).map_err(JobError::new)?;
        let sorted = sort_dataset(&parallelize(puts), &self.table)?;
        Load { is_upsert: true, ..Load::default() }.apply(&sorted, &self.table)
    }

    fn puts<'v>(
        &self,
        columns: impl IntoIterator<Item: AsRef<str>>,
        rows: impl IntoIterator<Item: AsRef<[Option<Value<'v>>]>>,
        mode: SaveMode,
    ) -> MappingResult<Vec<Put>> {
        let row_key = self.row_key.as_deref();
        let maker = PutMaker::new(&self.mapping, row_key, columns, mode == SaveMode::Overwrite)?;
        let mut puts = Vec::new();
        for row in rows {
            check_row_count(row_key, puts.len() + 1)?;
            let stored = encode(&maker, row.as_ref())?;
            puts.push(maker.put(&stored)?);
        }
        Ok(puts)
    }
}

fn encode<'v>(
    maker: &PutMaker<'_>,
    values: &[Option<Value<'v>>],
) -> MappingResult<Vec<Option<Cow<'v, [u8]>>>> {
    let columns = maker.columns();
    ensure!(
        values.len() == columns.len(),
        "a row has {} values for {} columns",
        values.len(),
        columns.len()
    );
    let pairs = columns.zip(values);
    pairs.map(|(column, value)| value.map(|value| column.encode(value)).transpose()).collect()
}
