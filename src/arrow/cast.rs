//! Casts arrays to their columns' types. Arrow's own casts round and cut without a word.

use arrow::array::{Array, ArrayRef, AsArray};
use arrow::compute::kernels::cmp::distinct;
use arrow::compute::{CastOptions, cast, cast_with_options};
use arrow::datatypes::{DataType, Float64Type, TimeUnit};
use arrow::error::ArrowError;
use arrow::util::display::array_value_to_string;

use super::types::data_type;
use crate::mapping::{Column, ColumnType, MappingResult, invalid};

/// A value that does not fit is an error, and never a NULL or a value near it. Only what is
/// approximate anyway is rounded: a number into a float, and a float into a decimal.
pub(crate) fn to_column_type(array: &ArrayRef, column: &Column) -> MappingResult<ArrayRef> {
    let (name, column_type) = (column.name(), column.column_type());
    let failed = |error| invalid!("column {name:?}: {error}");
    let options = CastOptions { safe: false, ..CastOptions::default() };
    let stored = cast_with_options(array, &data_type(column_type), &options).map_err(failed)?;
    let Some(row) = first_changed(array, &stored, column_type).map_err(failed)? else {
        return Ok(stored);
    };
    let held = match column_type {
        ColumnType::Timestamp => "whole microseconds".to_owned(),
        ColumnType::Date => "whole days".to_owned(),
        integer if integer.is_integer() => "integers".to_owned(),
        other => format!("values of type {other}"),
    };
    // A time in a named zone cannot be shown without a time zone database.
    let value = array_value_to_string(array, row).unwrap_or_else(|_| "a value".to_owned());
    Err(invalid!("column {name:?} holds {held}, and {value} would be changed to fit"))
}

fn first_changed(
    given: &ArrayRef,
    stored: &ArrayRef,
    column_type: ColumnType,
) -> Result<Option<usize>, ArrowError> {
    use ColumnType::{Date, Decimal, Float32, Timestamp};
    let first_float = |is_changed: fn(f64) -> bool| {
        let numbers = cast(given, &DataType::Float64)?;
        let mut numbers = numbers.as_primitive::<Float64Type>().iter();
        Ok(numbers.position(|number| number.is_some_and(is_changed)))
    };
    let source = match given.data_type() {
        DataType::Dictionary(_, values) => values,
        plain => plain,
    };
    // A type that keeps every digit of the given values.
    let exact = match (source, column_type) {
        _ if source == stored.data_type() => return Ok(None),
        (DataType::Float64, Float32) => {
            return first_float(|number| number.is_finite() && (number as f32).is_infinite());
        }
        _ if source.is_floating() && column_type.is_integer() => {
            return first_float(|number| number.fract() != 0.0);
        }
        (DataType::Timestamp(TimeUnit::Nanosecond, _), Timestamp)
        | (DataType::Timestamp(..) | DataType::Date64, Date) => source.clone(),
        (_, Decimal { .. }) if source.is_decimal() => source.clone(),
        _ if source.is_decimal() && column_type.is_integer() => source.clone(),
        (_, Timestamp) if source.is_string() => DataType::Timestamp(TimeUnit::Nanosecond, None),
        (_, Date) if source.is_string() => DataType::Timestamp(TimeUnit::Microsecond, None),
        (_, Decimal { .. }) if source.is_string() => DataType::Decimal256(76, 38),
        _ => return Ok(None),
    };
    // These casts give NULL for what the exact type cannot hold.
    let (before, after) = (cast(given, &exact)?, cast(stored, &exact)?);
    let differs = distinct(&before, &after)?;
    Ok(differs.values().set_indices().find(|&row| before.is_valid(row)))
}
