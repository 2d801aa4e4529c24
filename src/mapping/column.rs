use std::borrow::Cow;
use std::mem::discriminant;

use harrowdb_storage::{Decimal, JavaBytes};
use serde::{Deserialize, Serialize};

use super::column_type::ColumnType;
use super::error::{MappingError, MappingResult, invalid, quoted};
use super::notation::Notation;

pub(super) const MILLIS_PER_DAY: i64 = 86_400_000;
pub(super) const MICROS_PER_DAY: i64 = 1000 * MILLIS_PER_DAY;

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
    pub(super) column_type: ColumnType,
    encoding: Encoding,
    cell: Option<(String, String)>,
}

/// How a column's values are stored.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
#[non_exhaustive]
pub enum Encoding {
    /// As text.
    Text(Notation),
    /// As HBase's `Bytes.toBytes` does; dates and timestamps as epoch milliseconds.
    Java,
}

/// A value of a column.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub enum Value<'a> {
    /// Text.
    Text(&'a str),
    /// Bytes.
    Binary(&'a [u8]),
    /// True or false.
    Boolean(bool),
    /// An integer of any width.
    Integer(i64),
    /// A float of either width.
    Float(f64),
    /// The digits of a decimal, at the scale of its column.
    Decimal(i128),
    /// Days since 1970.
    Date(i32),
    /// Microseconds since 1970.
    Timestamp(i64),
}

impl Value<'_> {
    /// `None` unless digits at one scale fit another exactly.
    pub(super) fn decimal(digits: i128, from: i32, precision: u8, scale: u8) -> Option<Self> {
        let shift = i32::from(scale).checked_sub(from)?;
        let factor = 10i128.checked_pow(shift.unsigned_abs())?;
        let digits = match shift {
            0.. => digits.checked_mul(factor)?,
            _ => (digits % factor == 0).then(|| digits / factor)?,
        };
        let fits = digits.unsigned_abs() < 10u128.checked_pow(precision.into())?;
        fits.then_some(Self::Decimal(digits))
    }
}

impl Column {
    /// A column stored as text. Unless it is given a cell, it must be a part of the key.
    pub fn new(name: impl Into<String>, column_type: ColumnType) -> Self {
        let encoding = Encoding::Text(Notation::default());
        Self { name: name.into(), column_type, encoding, cell: None }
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

    /// How its values are stored.
    pub fn encoding(&self) -> Encoding {
        self.encoding
    }

    /// The family and qualifier of its cell.
    pub fn cell(&self) -> Option<(&str, &str)> {
        self.cell.as_ref().map(|(family, qualifier)| (family.as_str(), qualifier.as_str()))
    }

    /// The value of stored bytes; `None` if they are not of the column's type and encoding.
    #[inline]
    pub fn decode<'a>(&self, stored: &'a [u8]) -> Option<Value<'a>> {
        match (self.column_type, self.encoding) {
            (ColumnType::Binary, _) => Some(Value::Binary(stored)),
            (ColumnType::Text, _) => str::from_utf8(stored).ok().map(Value::Text),
            (_, Encoding::Text(notation)) => {
                notation.parse(str::from_utf8(stored).ok()?, self.column_type)
            }
            (_, Encoding::Java) => from_java(stored, self.column_type),
        }
    }

    /// The bytes to store for a value.
    ///
    /// # Errors
    ///
    /// If the value is of another type, or out of the column's range.
    pub fn encode<'a>(&self, value: Value<'a>) -> MappingResult<Cow<'a, [u8]>> {
        let stored = match self.encoding {
            Encoding::Java if !self.column_type.is_bytes() => {
                to_java(value, self.column_type).map(Cow::Owned)
            }
            _ => self.notation().format(value, self.column_type),
        };
        let reads_back = |stored: &Cow<'_, [u8]>| {
            self.decode(stored).is_some_and(|read| discriminant(&read) == discriminant(&value))
        };
        stored.filter(reads_back).ok_or_else(|| {
            invalid!("{value:?} does not fit column {:?} of type {}", self.name, self.column_type)
        })
    }

    /// The error for stored bytes that do not [`decode`](Self::decode).
    pub fn bad_value(&self, table: &str, row: &[u8], stored: &[u8]) -> MappingError {
        let (found, expected) = (quoted(stored), self.column_type);
        let problem = match (self.encoding, expected.java_width()) {
            _ if expected.is_bytes() => format!("{found} is not UTF-8 text"),
            (Encoding::Java, Some(width)) if width != stored.len() => {
                format!("{found} is {} bytes wide, but a Java {expected} is {width}", stored.len())
            }
            _ => format!("{found} is not a valid {expected}"),
        };
        self.error(table, row, problem)
    }

    pub(super) fn error(&self, table: &str, row: &[u8], problem: String) -> MappingError {
        let (table, row, column) = (table.to_owned(), row.to_vec(), self.name.clone());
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

fn from_java(bytes: &[u8], column_type: ColumnType) -> Option<Value<'static>> {
    let long = || i64::from_java_bytes(bytes);
    Some(match column_type {
        ColumnType::Text | ColumnType::Binary => return None,
        ColumnType::Boolean => Value::Boolean(bool::from_java_bytes(bytes)?),
        ColumnType::Int8 => Value::Integer(i8::from_java_bytes(bytes)?.into()),
        ColumnType::Int16 => Value::Integer(i16::from_java_bytes(bytes)?.into()),
        ColumnType::Int32 => Value::Integer(i32::from_java_bytes(bytes)?.into()),
        ColumnType::Int64 => Value::Integer(long()?),
        ColumnType::Float32 => Value::Float(f32::from_java_bytes(bytes)?.into()),
        ColumnType::Float64 => Value::Float(f64::from_java_bytes(bytes)?),
        ColumnType::Decimal { precision, scale } => {
            let stored = Decimal::from_java_bytes(bytes)?;
            Value::decimal(stored.unscaled, stored.scale, precision, scale)?
        }
        ColumnType::Date => Value::Date(long()?.div_euclid(MILLIS_PER_DAY).try_into().ok()?),
        ColumnType::Timestamp => Value::Timestamp(long()?.checked_mul(1000)?),
    })
}

fn to_java(value: Value<'_>, column_type: ColumnType) -> Option<Vec<u8>> {
    fn bytes(value: impl JavaBytes) -> Vec<u8> {
        value.to_java_bytes().as_ref().to_vec()
    }
    Some(match (value, column_type) {
        (Value::Boolean(truth), _) => bytes(truth),
        (Value::Integer(number), ColumnType::Int8) => bytes(i8::try_from(number).ok()?),
        (Value::Integer(number), ColumnType::Int16) => bytes(i16::try_from(number).ok()?),
        (Value::Integer(number), ColumnType::Int32) => bytes(i32::try_from(number).ok()?),
        (Value::Integer(number), _) => bytes(number),
        (Value::Float(number), ColumnType::Float32) => bytes(number as f32),
        (Value::Float(number), _) => bytes(number),
        (Value::Decimal(unscaled), ColumnType::Decimal { scale, .. }) => {
            bytes(Decimal { unscaled, scale: scale.into() })
        }
        (Value::Date(day), _) => bytes(i64::from(day) * MILLIS_PER_DAY),
        (Value::Timestamp(micros), _) => bytes(micros / 1000),
        (Value::Text(_) | Value::Binary(_) | Value::Decimal(_), _) => return None,
    })
}
