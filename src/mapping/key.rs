//! How columns make a row key, and are read back from it.

use std::borrow::Cow;

use harrowdb_storage::{KeyReader, RowKey, excerpt};

use super::column::{Column, Encoding};
use super::column_type::ColumnType;
use super::definition::Mapping;
use super::error::{MappingResult, ensure, invalid};
use super::key_part::{KeyEncoding, KeyPart};
use super::notation::is_usual_integer;
use super::value::Value;

/// Where a part ends in a key.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Extent {
    Width(usize),
    Delimited,
    Rest,
}

impl Mapping {
    /// A row's key. `stored` gives the bytes of the column at a position, or `None` for NULL.
    ///
    /// ```
    /// # use harrowdb::RowKey;
    /// # use harrowdb::mapping::{Column, ColumnType, KeyEncoding, KeyPart, Mapping};
    /// let id = Column::new("id", ColumnType::Int64).in_cell("d", "id");
    /// let mapping = Mapping::new([id], [KeyPart::new("id", KeyEncoding::I64)])?;
    /// let fields = ["7"];
    /// assert_eq!(mapping.row_key(|position| fields.get(position))?, RowKey::new().i64(7));
    /// # Ok::<(), Box<dyn std::error::Error>>(())
    /// ```
    ///
    /// # Errors
    ///
    /// If the key is not mapped, or one of its columns is NULL or does not fit its part.
    pub fn row_key<B: AsRef<[u8]>>(
        &self,
        mut stored: impl FnMut(usize) -> Option<B>,
    ) -> MappingResult<RowKey> {
        ensure!(!self.key().is_empty(), "no column is the row key; map one, or give rowKey");
        self.key_columns.iter().enumerate().try_fold(RowKey::new(), |key, (part, &column)| {
            let is_null =
                || invalid!("key column {:?} is empty or null", self.key()[part].column());
            let bytes = stored(column).ok_or_else(is_null)?;
            self.push_part(key, part, bytes.as_ref())
        })
    }

    /// The stored bytes of a column, out of a row's key; `None` if only its cell has them.
    ///
    /// # Errors
    ///
    /// If the key does not have the mapping's parts. The error names `table`.
    #[doc(hidden)]
    #[inline]
    pub fn read_from_key<'a>(
        &self,
        table: &str,
        key: &'a [u8],
        column: usize,
    ) -> MappingResult<Option<Cow<'a, [u8]>>> {
        let Some(wanted) = self.part_holding(column) else { return Ok(None) };
        let column = &self.columns()[column];
        let mut reader = KeyReader::new(key);
        let skipped = (0..wanted).try_for_each(|part| self.read_part(part, &mut reader).map(drop));
        let found = skipped.and_then(|()| self.read_part(wanted, &mut reader));
        let problem = match found {
            None => format!("the key, of {} bytes, is not {}", key.len(), self.key_spec()),
            // Two rows would have one key, and a lookup would find only one.
            Some(bytes) if is_unusual_integer(column, &bytes) => {
                format!("{} is not an integer in its shortest spelling", excerpt(&bytes))
            }
            Some(bytes) => return Ok(Some(bytes)),
        };
        Err(column.error(table, key, problem))
    }

    #[inline(always)]
    fn read_part<'a>(&self, part: usize, reader: &mut KeyReader<'a>) -> Option<Cow<'a, [u8]>> {
        match self.extent(part) {
            Extent::Width(width) if part + 1 < self.key().len() => {
                reader.bytes(width).map(Cow::from)
            }
            Extent::Width(_) | Extent::Rest => Some(reader.rest().into()),
            Extent::Delimited => reader.delimited().map(Cow::from),
        }
    }

    pub(crate) fn key_spec(&self) -> String {
        Vec::from_iter(self.key().iter().map(KeyPart::to_string)).join("+")
    }

    pub(crate) fn key_parts(&self) -> impl Iterator<Item = (&KeyPart, &Column)> {
        self.key().iter().zip(self.key_columns.iter().map(|&column| &self.columns()[column]))
    }

    /// The positions of the key's leading columns, for as long as they sort as their keys do.
    #[cfg(feature = "sql")]
    pub(crate) fn columns_in_key_order(&self) -> impl Iterator<Item = usize> {
        let is_in_order = |&(part, &column): &(usize, &usize)| {
            self.part_holding(column) == Some(part)
                && self.columns()[column].column_type().is_bytes()
        };
        self.key_columns.iter().enumerate().take_while(is_in_order).map(|(_, &column)| column)
    }

    /// The part that has a column's very bytes.
    #[inline]
    pub(crate) fn part_holding(&self, column: usize) -> Option<usize> {
        self.key().iter().zip(&self.key_columns).position(|(part, &position)| {
            position == column
                && matches!(part.encoding(), KeyEncoding::Plain | KeyEncoding::Fixed(_))
        })
    }

    #[inline]
    pub(super) fn extent(&self, part: usize) -> Extent {
        let column = &self.columns()[self.key_columns[part]];
        match (self.key()[part].encoding(), column.width()) {
            (KeyEncoding::Md5, _) => Extent::Width(16),
            (KeyEncoding::I64 | KeyEncoding::Millis, _) => Extent::Width(8),
            (KeyEncoding::Fixed(width), _) | (_, Some(width)) => Extent::Width(width),
            _ if part + 1 == self.key().len() => Extent::Rest,
            // Without an end mark, "ab" + "c" and "a" + "bc" would be one row.
            _ => Extent::Delimited,
        }
    }

    pub(super) fn push_part(
        &self,
        key: RowKey,
        part: usize,
        stored: &[u8],
    ) -> MappingResult<RowKey> {
        let column = &self.columns()[self.key_columns[part]];
        let text = || str::from_utf8(stored).ok();
        let notation = column.notation();
        let is_not = |expected: &str| {
            let name = column.name();
            let found = excerpt(stored);
            invalid!("key column {name:?} holds {found}, which is not {expected}")
        };
        match (self.key()[part].encoding(), self.extent(part)) {
            (KeyEncoding::Md5, _) => Ok(key.md5(stored)),
            (KeyEncoding::I64, _) => {
                let digits = text().map(without_zero_fraction);
                match digits.and_then(|digits| notation.parse(digits, ColumnType::Int64)) {
                    Some(Value::Integer(number)) => Ok(key.i64(number)),
                    _ => Err(is_not("a 64-bit integer")),
                }
            }
            (KeyEncoding::Millis, _) => {
                let time = text().and_then(|text| notation.times.parse(text));
                match time.and_then(|(time, _)| i64::try_from(time.as_millis()).ok()) {
                    Some(millis) => Ok(key.i64(millis)),
                    None => Err(is_not("a date and time like 2013-01-31T10:00:00Z")),
                }
            }
            (_, Extent::Width(width)) if width != stored.len() => {
                Err(is_not(&format!("{width} bytes wide")))
            }
            (_, Extent::Delimited) => Ok(key.delimited(stored)),
            _ => Ok(key.bytes(stored)),
        }
    }
}

/// A column with gaps often comes back from other programs as `7.0`. Three zeros could be thousands.
fn without_zero_fraction(text: &str) -> &str {
    let endings = [".0", ".00", ",0", ",00"];
    endings.iter().find_map(|zeros| text.trim_end().strip_suffix(zeros)).unwrap_or(text)
}

#[inline]
fn is_unusual_integer(column: &Column, stored: &[u8]) -> bool {
    (column.column_type().is_integer() || column.column_type() == ColumnType::UInt64)
        && column.encoding() != Encoding::Java
        && column.decode(stored).is_some()
        && !str::from_utf8(stored).is_ok_and(is_usual_integer)
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::mapping::key_spec::parse_key_spec;

    fn key(spec: &str, fields: [&str; 2]) -> MappingResult<RowKey> {
        let names = ["a", "b"].map(String::from);
        let columns =
            names.iter().map(|name| Column::new(name, ColumnType::Text).in_cell("d", name));
        Mapping::new(columns, parse_key_spec(spec, &names)?)?.row_key(|at| Some(fields[at]))
    }

    #[test]
    fn times_are_utc_unless_they_say_otherwise() {
        for time in ["2020-09-13T12:26:40Z", "2020-09-13 12:26:40", "2020-09-13T14:26:40.000+02:00"]
        {
            let key = key("md5(a) + millis(b)", ["860000000000001", time]).unwrap();
            assert_eq!(format!("{key:x}"), "40bab137c0b007a222fa3fa1782c5ea700000174876e8000");
        }
    }

    #[test]
    fn an_integer_may_have_a_zero_fraction() {
        assert_eq!(key("i64(a)", ["70.0", ""]).unwrap(), RowKey::new().i64(70));
        assert!(key("i64(a)", ["7.000", ""]).is_err());
    }

    #[test]
    fn text_parts_do_not_run_together() {
        assert!(key("a+b", ["a", "bc"]).unwrap() < key("a+b", ["ab", "c"]).unwrap());
    }

    #[test]
    fn a_bad_spec_or_field_is_named() {
        for (spec, message) in [
            ("a+", "has an empty part"),
            ("sha(a)", "unknown function \"sha\""),
            ("md5(c)", "unknown column \"c\"; the columns are: a, b"),
            ("i64(a)", "column \"a\" holds \"1.5\""),
            ("millis(b)", "column \"b\" holds \"01/02/2020\""),
        ] {
            let error = key(spec, ["1.5", "01/02/2020"]).unwrap_err().to_string();
            assert!(error.contains(message), "{error}");
        }
    }
}
