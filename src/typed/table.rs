use std::borrow::Borrow;
use std::error::Error;
use std::fmt;
use std::marker::PhantomData;
use std::sync::Arc;

use harrowdb_compute::{Dataset, JobResult};
use harrowdb_storage::{Escaped, Put, Row, Scan, StoreResult, Table, Transaction};
use serde::Serialize;
use serde::de::DeserializeOwned;

use super::decode_row::decode_row;
use super::encode_row::EncodedRow;
use super::fields::Fields;
use super::layout::Layout;
use crate::jobs::{Report, RewriteTable, TableDataset};

/// A table whose rows are read and written as a struct that derives serde's traits.
///
/// It reads only the struct's columns, and leaves a row's others alone. A row with none of them is not
/// found. The [`Layout`] says which fields make the key, and how they are encoded.
///
/// ```
/// use harrowdb::prelude::*;
/// use serde::{Deserialize, Serialize};
///
/// #[derive(Debug, PartialEq, Serialize, Deserialize)]
/// struct Person {
///     name: String,
///     born: u16,
///     city: Option<String>,
/// }
///
/// # let folder = tempfile::tempdir()?;
/// # let db = Database::open(&folder)?;
/// let table = db.create_table("people", ["info"])?;
/// let people = TypedTable::<Person>::new(&table, Layout::new().key("name"))?;
///
/// let ada = Person { name: "ada".into(), born: 1815, city: None };
/// people.put(&ada)?;
/// assert_eq!(people.get("ada")?, Some(ada));
/// assert_eq!(people.rows(Scan::all()).map(|person| person.born).min()?, Some(1815));
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
///
/// # Errors
///
/// Beside those of a [`Table`]: a cell that is missing or does not fit its field is a
/// [`BadCell`](crate::StoreError::BadCell), with the row, the column and what was found.
pub struct TypedTable<T> {
    table: Table,
    fields: Arc<Fields>,
    /// The struct's columns.
    selection: Scan,
    item: PhantomData<fn() -> T>,
}

/// Reads.
impl<T: DeserializeOwned> TypedTable<T> {
    /// Takes a table's rows as `T`. It stores nothing, so one table can have several such types.
    ///
    /// # Errors
    ///
    /// If `T` is not a struct with named fields, or the layout does not fit it.
    pub fn new(table: &Table, layout: Layout) -> StoreResult<Self> {
        let fields = Arc::new(Fields::of::<T>(&layout, &table.schema()?)?);
        let selection = fields.select(Scan::all());
        Ok(Self { table: table.clone(), fields, selection, item: PhantomData })
    }

    /// The table itself, for deletes and all else that needs no type.
    pub fn table(&self) -> &Table {
        &self.table
    }

    /// The struct in a row that has been read some other way.
    pub fn decode(&self, row: &Row) -> StoreResult<T> {
        decode_row(&self.fields, row)
    }

    /// The row with this key.
    ///
    /// ```
    /// # use harrowdb::prelude::*;
    /// # let folder = tempfile::tempdir()?;
    /// # let table = Database::open(&folder)?.create_table("stock", ["d"])?;
    /// # #[derive(serde::Serialize, serde::Deserialize)]
    /// # struct Price { item: String, cents: u32 }
    /// # let prices = TypedTable::<Price>::new(&table, Layout::new().key("item"))?;
    /// table.put(Put::new("tea").set("d", "cents", "300"))?;
    /// assert_eq!(prices.get("tea")?.unwrap().cents, 300);
    /// # Ok::<(), Box<dyn std::error::Error>>(())
    /// ```
    pub fn get(&self, row: impl AsRef<[u8]>) -> StoreResult<Option<T>> {
        let found = self.table.get_with(row, &self.selection)?;
        found.map(|row| self.decode(&row)).transpose()
    }

    /// Like [`get`](Self::get), within a [transaction](crate::Database::transaction).
    pub fn get_in(
        &self,
        transaction: &mut Transaction<'_>,
        row: impl AsRef<[u8]>,
    ) -> StoreResult<Option<T>> {
        // Only a get of the whole row can read back the transaction's own writes.
        let found = transaction.get(&self.table, row)?;
        found.map_or(Ok(None), |row| decode_found(&self.fields, &row))
    }

    /// Reads rows in key order, on this thread. The struct's columns are added to the scan's.
    /// A scan with a filter and no columns reads whole rows, since the filter may test any.
    ///
    /// ```
    /// # use harrowdb::prelude::*;
    /// # let folder = tempfile::tempdir()?;
    /// # let table = Database::open(&folder)?.create_table("stock", ["d"])?;
    /// # #[derive(serde::Serialize, serde::Deserialize)]
    /// # struct Price { item: String, cents: u32 }
    /// # let prices = TypedTable::<Price>::new(&table, Layout::new().key("item"))?;
    /// table.put(Put::new("tea").set("d", "cents", "300"))?;
    /// for price in prices.scan(Scan::prefix("te"))? {
    ///     assert_eq!(price?.item, "tea");
    /// }
    /// # Ok::<(), Box<dyn std::error::Error>>(())
    /// ```
    pub fn scan(&self, scan: Scan) -> StoreResult<impl Iterator<Item = StoreResult<T>> + use<T>> {
        let fields = self.fields.clone();
        let rows = self.table.scan(fields.select(scan))?;
        Ok(rows.filter_map(move |row| row.and_then(|row| decode_found(&fields, &row)).transpose()))
    }

    /// The rows of a scan as a dataset, as [`TableDataset::rows`] gives them.
    ///
    /// ```
    /// # use harrowdb::prelude::*;
    /// # let folder = tempfile::tempdir()?;
    /// # let table = Database::open(&folder)?.create_table("stock", ["d"])?;
    /// # #[derive(serde::Serialize, serde::Deserialize)]
    /// # struct Price { item: String, cents: u32 }
    /// # let prices = TypedTable::<Price>::new(&table, Layout::new().key("item"))?;
    /// table.put(Put::new("tea").set("d", "cents", "300"))?;
    /// assert_eq!(prices.rows(Scan::all()).map(|price| price.cents).sum()?, 300);
    /// # Ok::<(), Box<dyn std::error::Error>>(())
    /// ```
    pub fn rows(&self, scan: Scan) -> impl Dataset<Item = T> + use<T>
    where
        T: Send,
    {
        let fields = self.fields.clone();
        let rows = self.table.rows(fields.select(scan));
        rows.try_map(move |row| decode_found(&fields, &row)).filter_map(|found| found)
    }
}

/// Writes.
impl<T: Serialize + DeserializeOwned> TypedTable<T> {
    /// Writes a row, all or nothing. A field that is `None` removes its cell.
    ///
    /// ```
    /// # use harrowdb::prelude::*;
    /// # let folder = tempfile::tempdir()?;
    /// # let table = Database::open(&folder)?.create_table("stock", ["d"])?;
    /// # #[derive(serde::Serialize, serde::Deserialize)]
    /// # struct Price { item: String, cents: u32 }
    /// # let prices = TypedTable::<Price>::new(&table, Layout::new().key("item"))?;
    /// prices.put(&Price { item: "tea".into(), cents: 300 })?;
    /// assert_eq!(table.get("tea")?.unwrap().value("d", "cents"), Some(&b"300"[..]));
    /// # Ok::<(), Box<dyn std::error::Error>>(())
    /// ```
    pub fn put(&self, item: &T) -> StoreResult<()> {
        self.write([item])
    }

    /// Like [`put`](Self::put), for many rows as one.
    pub fn write(&self, items: impl IntoIterator<Item: Borrow<T>>) -> StoreResult<()> {
        let mut mutations = Vec::new();
        for item in items {
            mutations.extend(self.encode(item.borrow())?.to_mutations()?);
        }
        self.table.write(mutations)
    }

    /// Like [`put`](Self::put), within a [transaction](crate::Database::transaction).
    pub fn put_in(&self, transaction: &mut Transaction<'_>, item: &T) -> StoreResult<()> {
        transaction.write(&self.table, self.encode(item)?.to_mutations()?);
        Ok(())
    }

    /// A struct's cells, for a batch or a bulk load. A field that is `None` is left out, and so
    /// removes nothing.
    ///
    /// ```
    /// # use harrowdb::prelude::*;
    /// # let folder = tempfile::tempdir()?;
    /// # let table = Database::open(&folder)?.create_table("squares", ["d"])?;
    /// #[derive(serde::Serialize, serde::Deserialize)]
    /// struct Square {
    ///     root: u64,
    ///     square: u64,
    /// }
    ///
    /// let squares = TypedTable::new(&table, Layout::new().key("root"))?;
    /// parallelize(0..1000)
    ///     .try_map(|root| squares.to_put(&Square { root, square: root * root }))
    ///     .bulk_load(&table)?;
    /// assert_eq!(squares.get("12")?.unwrap().square, 144);
    /// # Ok::<(), Box<dyn std::error::Error>>(())
    /// ```
    pub fn to_put(&self, item: &T) -> StoreResult<Put> {
        self.encode(item)?.to_put()
    }

    /// Changes every row of a scan in place, as a [`rewrite`](RewriteTable::rewrite) does: in parallel,
    /// all or nothing. Only the fields that have changed are written.
    ///
    /// ```
    /// # use harrowdb::prelude::*;
    /// # let folder = tempfile::tempdir()?;
    /// # let table = Database::open(&folder)?.create_table("stock", ["d"])?;
    /// # table.put(Put::new("tea").set("d", "cents", "300"))?;
    /// #[derive(serde::Serialize, serde::Deserialize)]
    /// struct Price {
    ///     cents: u32,
    /// }
    ///
    /// let prices = TypedTable::<Price>::new(&table, Layout::new())?;
    /// prices.rewrite(Scan::all(), |price| {
    ///     price.cents = price.cents.checked_mul(2).ok_or("that is too dear")?;
    ///     Ok(())
    /// })?;
    /// assert_eq!(prices.get("tea")?.unwrap().cents, 600);
    /// # Ok::<(), Box<dyn std::error::Error>>(())
    /// ```
    ///
    /// # Errors
    ///
    /// As for a rewrite, and if `change` alters the key. The table is then as it was.
    pub fn rewrite(
        &self,
        scan: Scan,
        change: impl Fn(&mut T) -> Result<(), Box<dyn Error + Send + Sync>> + Sync,
    ) -> JobResult<Report> {
        self.table.try_rewrite(self.fields.select(scan), |row| {
            let Some(mut item) = decode_found(&self.fields, row)? else { return Ok(Vec::new()) };
            // Compared with this, and not with the row, a field such as "007" is left as it is.
            let old = self.encode(&item)?;
            change(&mut item)?;
            let new = self.encode(&item)?;
            if !new.has_key_of(&old) {
                let row = Escaped(row.key());
                return Err(format!("row {row}: a rewrite cannot change the key").into());
            }
            Ok(new.changes_from(&old, row.key()))
        })
    }

    fn encode(&self, item: &T) -> StoreResult<EncodedRow<'_>> {
        EncodedRow::new(&self.fields, item)
    }
}

/// For a row that may have been read with other columns too. It is `None` without any of the struct's.
fn decode_found<T: DeserializeOwned>(fields: &Fields, row: &Row) -> StoreResult<Option<T>> {
    (fields.are_in(row) || row.continues()).then(|| decode_row(fields, row)).transpose()
}

impl<T> Clone for TypedTable<T> {
    fn clone(&self) -> Self {
        Self {
            table: self.table.clone(),
            fields: self.fields.clone(),
            selection: self.selection.clone(),
            item: PhantomData,
        }
    }
}

impl<T> fmt::Debug for TypedTable<T> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_tuple("TypedTable").field(&self.table.name()).field(&self.fields).finish()
    }
}
