use std::borrow::Cow;
use std::mem::discriminant;

use harrowdb_storage::excerpt;
use serde::{Deserialize, Serialize};

use super::column_type::ColumnType;
use super::error::{MappingError, MappingResult, ensure, invalid};
use super::java::{from_java, to_java};
use super::nested;
use super::notation::Notation;
use super::shape::Shape;
use super::value::Value;

/// One column of a [`Mapping`](super::Mapping): a cell of each row, a part of its key, or both.
///
/// ```
/// use harrowdb::mapping::{Column, ColumnType, Encoding, Value};
///
/// let age = Column::new("age", ColumnType::Int32).in_cell("info", "age");
/// assert_eq!(age.decode(b"36"), Some(Value::Integer(36)));
/// assert_eq!(age.with_encoding(Encoding::Java).decode(&[0, 0, 0, 36]), Some(Value::Integer(36)));
/// ```
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[must_use]
pub struct Column {
    name: String,
    #[serde(rename = "type")]
    column_type: ColumnType,
    /// Only a nested column has one.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    shape: Option<Shape>,
    encoding: Encoding,
    cell: Option<(String, String)>,
}

/// How a column's values are stored.
///
/// ```
/// use harrowdb::mapping::{Column, ColumnType, Encoding, Value};
///
/// let as_text = Column::new("age", ColumnType::Int16);
/// assert_eq!(*as_text.encode(Value::Integer(36))?, *b"36");
///
/// let as_java = as_text.with_encoding(Encoding::Java);
/// assert_eq!(*as_java.encode(Value::Integer(36))?, [0, 36]);
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
#[non_exhaustive]
pub enum Encoding {
    /// As text.
    Text(Notation),
    /// As HBase's `Bytes.toBytes` does; dates and timestamps as epoch milliseconds.
    Java,
}

impl Column {
    /// A column stored as text. Unless it is given a cell, it must be a part of the key.
    pub fn new(name: impl Into<String>, column_type: ColumnType) -> Self {
        let encoding = Encoding::Text(Notation::default());
        Self { name: name.into(), column_type, shape: None, encoding, cell: None }
    }

    /// Stores the column in a cell.
    pub fn in_cell(self, family: impl Into<String>, qualifier: impl Into<String>) -> Self {
        Self { cell: Some((family.into(), qualifier.into())), ..self }
    }

    /// Changes how values are stored.
    pub fn with_encoding(self, encoding: Encoding) -> Self {
        Self { encoding, ..self }
    }

    /// The column's name.
    pub fn name(&self) -> &str {
        &self.name
    }

    /// What it holds.
    pub fn column_type(&self) -> ColumnType {
        self.column_type
    }

    /// Its type in full, such as `bigint` or `list<struct<x: double, y: double>>`.
    pub fn type_name(&self) -> String {
        self.shape().to_string()
    }

    /// How its values are stored.
    pub fn encoding(&self) -> Encoding {
        self.encoding
    }

    /// The family and qualifier of its cell.
    pub fn cell(&self) -> Option<(&str, &str)> {
        self.cell.as_ref().map(|(family, qualifier)| (family.as_str(), qualifier.as_str()))
    }

    /// The value of stored bytes; `None` if they are not of the column's type and encoding.
    ///
    /// ```
    /// # use harrowdb::mapping::{Column, ColumnType, Value};
    /// let day = Column::new("day", ColumnType::Date);
    /// assert_eq!(day.decode(b"1970-01-31"), Some(Value::Date(30)));
    /// assert_eq!(day.decode(b"soon"), None);
    /// ```
    #[inline]
    pub fn decode<'a>(&self, stored: &'a [u8]) -> Option<Value<'a>> {
        match (self.column_type, self.encoding) {
            (ColumnType::Binary, _) => Some(Value::Binary(stored)),
            (ColumnType::Text, _) => str::from_utf8(stored).ok().map(Value::Text),
            (ColumnType::Nested, _) => {
                let json = str::from_utf8(stored).ok()?;
                nested::is_value_of(json, self.shape.as_ref()?).then_some(Value::Text(json))
            }
            (_, Encoding::Text(notation)) => {
                notation.parse(str::from_utf8(stored).ok()?, self.column_type)
            }
            (_, Encoding::Java) => from_java(stored, self.column_type),
        }
    }

    /// The bytes to store for a value.
    ///
    /// ```
    /// # use harrowdb::mapping::{Column, ColumnType, Value};
    /// let age = Column::new("age", ColumnType::Int8);
    /// assert_eq!(*age.encode(Value::Integer(36))?, *b"36");
    /// assert!(age.encode(Value::Integer(1000)).is_err());
    /// # Ok::<(), Box<dyn std::error::Error>>(())
    /// ```
    ///
    /// # Errors
    ///
    /// If the value is of another type or out of the column's range, or is a time that Java's
    /// milliseconds would cut.
    pub fn encode<'a>(&self, value: Value<'a>) -> MappingResult<Cow<'a, [u8]>> {
        if let (Value::Timestamp(micros), ColumnType::Timestamp, Encoding::Java) =
            (value, self.column_type, self.encoding)
        {
            let name = &self.name;
            ensure!(
                micros % 1000 == 0,
                "column {name:?} takes whole milliseconds; round it first, in SQL with date_trunc"
            );
        }
        let stored = match self.encoding {
            Encoding::Java if !self.column_type.is_bytes() && self.shape.is_none() => {
                to_java(value, self.column_type).map(Cow::Owned)
            }
            _ => self.notation().format(value, self.column_type),
        };
        let reads_back = |stored: &Cow<'_, [u8]>| match (self.decode(stored), value) {
            (Some(Value::Float(read)), Value::Float(given)) => {
                read.is_finite() == given.is_finite()
            }
            (read, _) => read.is_some_and(|read| discriminant(&read) == discriminant(&value)),
        };
        stored.filter(reads_back).ok_or_else(|| {
            let value = format!("{value:?}");
            invalid!("{value:.200} does not fit column {:?} of type {}", self.name, self.shape())
        })
    }

    /// The error for stored bytes that do not [`decode`](Self::decode).
    #[doc(hidden)]
    pub fn bad_value(&self, table: &str, row: &[u8], stored: &[u8]) -> MappingError {
        let found = excerpt(stored);
        let expected = self.column_type;
        let problem = match (self.encoding, expected.java_width()) {
            _ if expected.is_bytes() => format!("{found} is not UTF-8 text"),
            (Encoding::Java, Some(width)) if width != stored.len() => {
                format!("{found} is {} bytes wide, but a Java {expected} is {width}", stored.len())
            }
            _ => format!("{found} is not a valid {}", self.shape()),
        };
        self.error(table, row, problem)
    }

    pub(crate) fn shape(&self) -> Cow<'_, Shape> {
        self.shape.as_ref().map_or(Cow::Owned(Shape::Scalar(self.column_type)), Cow::Borrowed)
    }

    #[cfg(feature = "sql")]
    pub(crate) fn with_name(self, name: String) -> Self {
        Self { name, ..self }
    }

    pub(crate) fn with_shape(self, shape: Shape) -> Self {
        let column_type = shape.column_type();
        let shape = (column_type == ColumnType::Nested).then_some(shape);
        Self { column_type, shape, ..self }
    }

    pub(super) fn validate(&self) -> MappingResult<()> {
        let shape = self.shape();
        let name = &self.name;
        ensure!(shape.column_type() == self.column_type, "column {name:?} has two types");
        shape.validate(name)
    }

    pub(super) fn error(&self, table: &str, row: &[u8], problem: String) -> MappingError {
        let table = table.to_owned();
        let row = row.to_vec();
        let column = self.name.clone();
        MappingError::BadValue { table, row, column, problem }
    }

    pub(super) fn notation(&self) -> Notation {
        match self.encoding {
            Encoding::Text(notation) => notation,
            Encoding::Java => Notation::default(),
        }
    }

    /// How many bytes each stored value takes, if that is fixed.
    pub(super) fn width(&self) -> Option<usize> {
        self.column_type.java_width().filter(|_| self.encoding == Encoding::Java)
    }
}
