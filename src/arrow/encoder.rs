//! From Arrow arrays to stored bytes.

use std::borrow::Cow;

use arrow::array::{Array, ArrayRef, AsArray};
use arrow::compute::{CastOptions, cast_with_options};
use arrow::datatypes::*;

use super::types::data_type;
use crate::mapping::{Column, ColumnType, MappingResult, Value, invalid};

/// Casts an array to a column's type. A value that does not fit is an error, and never a NULL.
pub(crate) fn to_column_type(array: &ArrayRef, column: &Column) -> MappingResult<ArrayRef> {
    let options = CastOptions { safe: false, ..CastOptions::default() };
    let cast = |data_type: &DataType| {
        cast_with_options(array, data_type, &options)
            .map_err(|error| invalid!("column {:?}: {error}", column.name()))
    };
    // The cast to an integer would drop a fraction without a word.
    let source = array.data_type();
    if column.column_type().is_integer() && source.is_numeric() && !source.is_integer() {
        let numbers = cast(&DataType::Float64)?;
        if let Some(number) = numbers
            .as_primitive::<Float64Type>()
            .iter()
            .flatten()
            .find(|number| number.fract() != 0.0)
        {
            return Err(invalid!(
                "column {:?} holds integers, and {number} is none",
                column.name()
            ));
        }
    }
    cast(&data_type(column.column_type()))
}

/// The bytes to store for one value of an array that [`to_column_type`] gave.
pub(crate) fn stored_at<'a>(
    array: &'a ArrayRef,
    row: usize,
    column: &Column,
) -> MappingResult<Option<Cow<'a, [u8]>>> {
    value_at(array, row, column.column_type()).map(|value| column.encode(value)).transpose()
}

pub(super) fn value_at(array: &ArrayRef, row: usize, column_type: ColumnType) -> Option<Value<'_>> {
    fn at<T: ArrowPrimitiveType>(array: &ArrayRef, row: usize) -> T::Native {
        array.as_primitive::<T>().value(row)
    }
    array.is_valid(row).then(|| match column_type {
        ColumnType::Text => Value::Text(array.as_string::<i32>().value(row)),
        ColumnType::Binary => Value::Binary(array.as_binary::<i32>().value(row)),
        ColumnType::Boolean => Value::Boolean(array.as_boolean().value(row)),
        ColumnType::Int8 => Value::Integer(at::<Int8Type>(array, row).into()),
        ColumnType::Int16 => Value::Integer(at::<Int16Type>(array, row).into()),
        ColumnType::Int32 => Value::Integer(at::<Int32Type>(array, row).into()),
        ColumnType::Int64 => Value::Integer(at::<Int64Type>(array, row)),
        ColumnType::Float32 => Value::Float(at::<Float32Type>(array, row).into()),
        ColumnType::Float64 => Value::Float(at::<Float64Type>(array, row)),
        ColumnType::Decimal { .. } => Value::Decimal(at::<Decimal128Type>(array, row)),
        ColumnType::Date => Value::Date(at::<Date32Type>(array, row)),
        ColumnType::Timestamp => Value::Timestamp(at::<TimestampMicrosecondType>(array, row)),
    })
}
