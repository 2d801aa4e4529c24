use std::fmt;
use std::str::FromStr;

use serde::{Deserialize, Serialize};

use super::error::{MappingError, MappingResult, ensure, invalid};

/// What a column holds. It parses from, and shows as, its name in SQL.
///
/// ```
/// use harrowdb::mapping::ColumnType;
///
/// assert_eq!("long".parse::<ColumnType>()?, ColumnType::Int64);
/// assert_eq!(ColumnType::Decimal { precision: 10, scale: 2 }.to_string(), "decimal(10,2)");
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(into = "String", try_from = "String")]
#[non_exhaustive]
pub enum ColumnType {
    /// UTF-8 text.
    Text,
    /// Any bytes.
    Binary,
    /// True or false.
    Boolean,
    /// Java's `byte`.
    Int8,
    /// Java's `short`.
    Int16,
    /// Java's `int`.
    Int32,
    /// Java's `long`.
    Int64,
    /// Java's `float`.
    Float32,
    /// Java's `double`.
    Float64,
    /// An exact number.
    Decimal {
        /// The most digits in all, from 1 to 38.
        precision: u8,
        /// How many of them follow the point.
        scale: u8,
    },
    /// A day.
    Date,
    /// An instant, to the microsecond.
    Timestamp,
    /// An integer from 0 to 2⁶⁴ − 1.
    UInt64,
    /// A list, a struct or a map, stored as JSON. Such a column is made from an Arrow field, by an
    /// import or by `arrow::mapping_for`, and [`Column::type_name`](super::Column::type_name) says
    /// what it holds.
    Nested,
}

/// Each type with its names, the usual one first.
const NAMES: [(ColumnType, &[&str]); 14] = [
    (ColumnType::Text, &["text", "string", "varchar"]),
    (ColumnType::Binary, &["binary", "bytea"]),
    (ColumnType::Boolean, &["boolean", "bool"]),
    (ColumnType::Int8, &["tinyint", "byte"]),
    (ColumnType::Int16, &["smallint", "short"]),
    (ColumnType::Int32, &["int", "integer"]),
    (ColumnType::Int64, &["bigint", "long"]),
    (ColumnType::Float32, &["float", "real"]),
    (ColumnType::Float64, &["double"]),
    (ColumnType::Decimal { precision: 38, scale: 18 }, &["decimal"]),
    (ColumnType::Date, &["date"]),
    (ColumnType::Timestamp, &["timestamp"]),
    (ColumnType::UInt64, &["ubigint"]),
    (ColumnType::Nested, &["nested"]),
];

impl ColumnType {
    /// How many bytes Java's encoding takes, if that is the same for every value.
    pub(super) fn java_width(self) -> Option<usize> {
        match self {
            Self::Boolean | Self::Int8 => Some(1),
            Self::Int16 => Some(2),
            Self::Int32 | Self::Float32 => Some(4),
            Self::Int64 | Self::UInt64 | Self::Float64 | Self::Date | Self::Timestamp => Some(8),
            Self::Text | Self::Binary | Self::Decimal { .. } | Self::Nested => None,
        }
    }

    /// Whether its values are [`Value::Integer`](super::Value::Integer).
    pub(crate) fn is_integer(self) -> bool {
        matches!(self, Self::Int8 | Self::Int16 | Self::Int32 | Self::Int64)
    }

    /// Whether values are stored as they are, in any encoding.
    pub(crate) fn is_bytes(self) -> bool {
        matches!(self, Self::Text | Self::Binary)
    }

    pub(super) fn validate(self) -> MappingResult<Self> {
        if let Self::Decimal { precision, scale } = self {
            let is_valid = (1..=38).contains(&precision) && scale <= precision;
            ensure!(is_valid, "{self} needs a precision from 1 to 38, and a scale no larger");
        }
        Ok(self)
    }
}

impl fmt::Display for ColumnType {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        if let Self::Decimal { precision, scale } = self {
            return write!(f, "decimal({precision},{scale})");
        }
        let mut own = NAMES.iter().filter(|(known, _)| known == self);
        own.try_for_each(|(_, names)| f.write_str(names[0]))
    }
}

impl FromStr for ColumnType {
    type Err = MappingError;

    fn from_str(text: &str) -> MappingResult<Self> {
        let name = text.to_ascii_lowercase().replace(' ', "");
        let decimal = || {
            let digits = name.strip_prefix("decimal(")?.strip_suffix(')')?;
            let (precision, scale) = digits.split_once(',').unwrap_or((digits, "0"));
            Some(Self::Decimal { precision: precision.parse().ok()?, scale: scale.parse().ok()? })
        };
        let named = NAMES.iter().find(|(_, names)| names.contains(&name.as_str()));
        let unknown = || {
            let known = NAMES.map(|(_, names)| names[0]).join(", ");
            invalid!("unknown type {text:?}; the types are: {known}")
        };
        named.map(|(found, _)| *found).or_else(decimal).ok_or_else(unknown)?.validate()
    }
}

impl From<ColumnType> for String {
    fn from(column_type: ColumnType) -> Self {
        column_type.to_string()
    }
}

impl TryFrom<String> for ColumnType {
    type Error = MappingError;

    fn try_from(name: String) -> MappingResult<Self> {
        name.parse()
    }
}
