use std::borrow::Cow;
use std::sync::Arc;

use harrowdb_compute::{JobError, JobResult, parallelize};
use harrowdb_storage::commit::check_limits;
use harrowdb_storage::{Database, KeyRange, Mutation, Table, TableView};

use super::rows::SourceRows;
use super::save_mode::SaveMode;
use crate::jobs::{Load, Report, TableDataset, sort_dataset};
use crate::mapping::digits::Digits;
use crate::mapping::guard::Guard;
use crate::mapping::options::SourceOptions;
use crate::mapping::puts::{PutMaker, check_row_count};
use crate::mapping::{Column, ColumnType, Mapping, MappingResult, Value, ensure, invalid};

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
    guard: Guard,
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
        let view = table.view()?;
        let mapping = Arc::new(options.mapping(&view)?);
        let guard = options.guard(&view);
        Ok(Self { table, mapping, guard, row_key: options.row_key().map(Vec::from) })
    }

    /// Its columns and its key.
    pub fn mapping(&self) -> &Mapping {
        &self.mapping
    }

    /// Its rows, in key order. A value that does not fit its column fails the job, with its row and
    /// column. So does a column that `ALTER TABLE` has since changed, if it would be misread.
    pub fn rows(&self) -> SourceRows {
        let range = self.row_key.as_ref().map_or_else(KeyRange::all, KeyRange::only);
        let rows = self.table.rows(self.mapping.scan().within(range));
        SourceRows { rows, mapping: self.mapping.clone(), guard: self.guard.clone() }
    }

    /// Writes rows that have a value, or `None` for NULL, for each of `columns`. It is all or
    /// nothing, and rows with one key apply in their order.
    ///
    /// It holds the rows in memory. For more than fit, there is `arrow::ArrowLoad`.
    ///
    /// # Errors
    ///
    /// If a column is unknown, a value would be changed to fit its column, a key is NULL, a row has
    /// nothing to store, or `rowKey` is given and there are several rows. Also if the source has
    /// the table's own columns, and `ALTER TABLE` has since changed them.
    pub fn save<'v>(
        &self,
        columns: impl IntoIterator<Item: AsRef<str>>,
        rows: impl IntoIterator<Item: IntoIterator<Item = Option<Value<'v>>>>,
        mode: SaveMode,
    ) -> JobResult<Report> {
        let amendment = self.guard.check_write(&self.mapping, &self.table);
        let amendment = amendment.map_err(JobError::new)?;
        let puts = self.puts(columns, rows, mode).map_err(JobError::new)?;
        let sorted = sort_dataset(&parallelize(puts), &self.table)?;
        Load { is_upsert: true, amendment, ..Load::default() }.apply(&sorted, &self.table)
    }

    fn puts<'v>(
        &self,
        columns: impl IntoIterator<Item: AsRef<str>>,
        rows: impl IntoIterator<Item: IntoIterator<Item = Option<Value<'v>>>>,
        mode: SaveMode,
    ) -> MappingResult<Vec<Mutation>> {
        let row_key = self.row_key.as_deref();
        let maker = PutMaker::new(&self.mapping, row_key, columns, mode == SaveMode::Overwrite)?;
        let view = self.table.view()?;
        let mut puts = Vec::new();
        for (number, values) in (1..).zip(rows) {
            check_row_count(row_key, number)?;
            let put = put_of(&maker, &view, &Vec::from_iter(values));
            puts.push(put.map_err(|error| invalid!("row {number} of those to save: {error}"))?);
        }
        Ok(puts)
    }
}

fn put_of(
    maker: &PutMaker<'_>,
    table: &TableView,
    values: &[Option<Value<'_>>],
) -> MappingResult<Mutation> {
    let columns = maker.columns();
    let expected = columns.len();
    ensure!(values.len() == expected, "it has {} values for {expected} columns", values.len());
    let mut stored = Vec::new();
    for (column, value) in columns.zip(values) {
        stored.push(value.map(|value| encode_exactly(column, value)).transpose()?);
    }
    let put = maker.put(&stored)?.into();
    // The load checks these too, but could not say which row is at fault.
    check_limits(Some(table), &put)?;
    Ok(put)
}

fn encode_exactly<'v>(column: &Column, value: Value<'v>) -> MappingResult<Cow<'v, [u8]>> {
    let stored = column.encode(value)?;
    if let (ColumnType::Float32, Value::Float(double)) = (column.column_type(), value) {
        let name = column.name();
        ensure!(
            fits_a_single(double),
            "{double:?} would be changed to fit the float column {name:?}"
        );
    }
    Ok(stored)
}

fn fits_a_single(double: f64) -> bool {
    let stored = f64::from(double as f32);
    // NaN and the infinities have no digits, and stay as they are.
    let digits = Digits::parse(&format!("{double:e}"));
    digits.is_none_or(|digits| digits.are_kept_by(stored, true))
}
