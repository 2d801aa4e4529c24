//! From the values of a mapped row to its put.

use harrowdb_storage::commit::mark_null;
use harrowdb_storage::{Put, excerpt};

use super::column::Column;
use super::column_type::ColumnType;
use super::definition::Mapping;
use super::error::{MappingResult, ensure};
use super::key_part::KeyEncoding;
use super::value::Value;

/// Makes the puts of a write that gives some of a mapping's columns.
pub(crate) struct PutMaker<'a> {
    mapping: &'a Mapping,
    /// The one row that may be written, if the key is not to come from the values.
    row_key: Option<&'a [u8]>,
    /// The positions of the given columns, in the order of the write.
    given: Vec<usize>,
    /// For each column of the mapping, its place in `given`.
    places: Vec<Option<usize>>,
    /// The positions of the timestamps that the key holds as milliseconds.
    cut_to_millis: Vec<usize>,
    null_deletes: bool,
}

impl<'a> PutMaker<'a> {
    pub fn new(
        mapping: &'a Mapping,
        row_key: Option<&'a [u8]>,
        names: impl IntoIterator<Item: AsRef<str>>,
        null_deletes: bool,
    ) -> MappingResult<Self> {
        let mut given = Vec::new();
        let mut places = vec![None; mapping.columns().len()];
        for name in names {
            let name = name.as_ref();
            let position = mapping.position(name)?;
            let earlier = places[position].replace(given.len());
            ensure!(earlier.is_none(), "{name:?} is given twice");
            given.push(position);
        }

        let mut cut_to_millis = Vec::new();
        for ((part, column), &position) in mapping.key_parts().zip(&mapping.key_columns) {
            let is_timestamp = column.column_type() == ColumnType::Timestamp;
            if is_timestamp && part.encoding() == KeyEncoding::Millis {
                cut_to_millis.push(position);
            }
        }
        Ok(Self { mapping, row_key, given, places, cut_to_millis, null_deletes })
    }

    /// The given columns, in the order of the write.
    pub fn columns(&self) -> impl ExactSizeIterator<Item = &'a Column> {
        self.given.iter().map(|&position| &self.mapping.columns()[position])
    }

    /// `stored` has the bytes of each given column, or `None` for NULL.
    pub fn put(&self, stored: &[Option<impl AsRef<[u8]>>]) -> MappingResult<Put> {
        let stored_at = |position: usize| {
            let place = self.places[position]?;
            stored[place].as_ref().map(AsRef::as_ref)
        };
        let key = self.key(stored_at)?;

        let mut put = Put::new(&key);
        for (column, place) in self.mapping.columns().iter().zip(&self.places) {
            let (Some((family, qualifier)), Some(place)) = (column.cell(), *place) else {
                continue;
            };
            put = match &stored[place] {
                Some(value) => put.set(family, qualifier, value),
                None if self.null_deletes => mark_null(put, family, qualifier),
                None => put,
            };
        }
        ensure!(
            !put.is_empty(),
            "row {} has no value to store, and a row is its cells",
            excerpt(&key)
        );
        Ok(put)
    }

    fn key<'v>(&self, stored_at: impl Fn(usize) -> Option<&'v [u8]>) -> MappingResult<Vec<u8>> {
        let key_columns = &self.mapping.key_columns;
        let has_key = || key_columns.iter().any(|&position| stored_at(position).is_some());
        let key = match self.row_key {
            Some(key) if !has_key() => key.to_vec(),
            _ => self.mapping.row_key(&stored_at)?.into(),
        };
        let is_allowed = self.row_key.is_none_or(|only| only == key);
        ensure!(is_allowed, "row {} is not the one that rowKey names", excerpt(&key));

        // Times in one millisecond would be one row.
        for &position in &self.cut_to_millis {
            let column = &self.mapping.columns()[position];
            let time = stored_at(position).and_then(|stored| column.decode(stored));
            ensure!(
                !matches!(time, Some(Value::Timestamp(micros)) if micros % 1000 != 0),
                "key column {:?} takes whole milliseconds; round it first, in SQL with date_trunc",
                column.name()
            );
        }
        Ok(key)
    }
}

/// Fails if a write to the one row `row_key` has come to more `rows` than that.
pub(crate) fn check_row_count(row_key: Option<&[u8]>, rows: usize) -> MappingResult<()> {
    ensure!(
        row_key.is_none() || rows <= 1,
        "rowKey names one row, but there are several to write, and all but one would be lost"
    );
    Ok(())
}
