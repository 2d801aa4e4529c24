//! Compares the values of a query with the ends that zones keep of their columns.

use std::ops::RangeInclusive;

use harrowdb_storage::columns::{Measure, Zone};

use super::layout::{Selected, cell_position};
use super::numbers::has_usual_spelling;
use crate::mapping::{ColumnType, MICROS_PER_DAY, Mapping, Value};

/// One, as a [`Measure::Number`].
const ONE: i128 = 10i128.pow(Measure::NUMBER_SCALE as u32);
/// More than the share by which a number can change when it is read as a float.
const FLOAT_ERROR: f64 = 1e-6;

/// A column of which zones know the ends.
#[derive(Clone, Debug)]
pub(crate) struct ZonedColumn {
    pub qualifier: String,
    column_type: ColumnType,
    measure: Measure,
}

impl ZonedColumn {
    /// `None` unless the field's values are in the order of some measure of their cells.
    pub fn of(mapping: &Mapping, field: Selected) -> Option<Self> {
        let column = &mapping.columns()[cell_position(mapping, field)?];
        let column_type = column.column_type();
        let measure = match column_type {
            ColumnType::Text | ColumnType::Binary => Measure::Bytes,
            ColumnType::Boolean | ColumnType::Nested => return None,
            _ if !has_usual_spelling(column) => return None,
            ColumnType::Date | ColumnType::Timestamp => Measure::Time,
            _ => Measure::Number,
        };
        Some(Self { qualifier: column.cell()?.1.to_owned(), column_type, measure })
    }

    /// The measures that a cell with this value can have.
    pub fn measures_of(&self, value: Value<'_>) -> Option<RangeInclusive<i128>> {
        let measure = match (value, self.measure) {
            (Value::Text(text), Measure::Bytes) => Measure::of_bytes(text.as_bytes()),
            (Value::Binary(bytes), Measure::Bytes) => Measure::of_bytes(bytes),
            (Value::Integer(number), Measure::Number) => i128::from(number) * ONE,
            (Value::Unsigned(number), Measure::Number) => i128::from(number) * ONE,
            (Value::Decimal(digits), Measure::Number) => digits.checked_mul(self.last_digit()?)?,
            (Value::Float(number), Measure::Number) if number.is_finite() => {
                let measure = number * ONE as f64;
                let error = measure.abs() * FLOAT_ERROR + 1.0;
                return Some((measure - error) as i128..=(measure + error) as i128);
            }
            (Value::Date(day), Measure::Time) => i128::from(day) * i128::from(MICROS_PER_DAY),
            (Value::Timestamp(micros), Measure::Time) => micros.into(),
            _ => return None,
        };
        Some(measure..=measure)
    }

    /// Whether a zone may have a value with one of these measures.
    #[inline]
    pub fn may_have(&self, zone: &Zone<'_>, measures: &RangeInclusive<i128>) -> bool {
        zone.ends(&self.qualifier).is_some_and(|ends| {
            let overlaps = ends.least <= *measures.end() && *measures.start() <= ends.greatest;
            ends.measure != self.measure || overlaps
        })
    }

    /// The measure of a decimal's last digit.
    fn last_digit(&self) -> Option<i128> {
        let ColumnType::Decimal { scale, .. } = self.column_type else { return None };
        Some(10i128.pow(Measure::NUMBER_SCALE.checked_sub(scale)?.into()))
    }
}
