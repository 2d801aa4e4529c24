//! Values as HBase's `Bytes.toBytes` writes them.

use harrowdb_storage::{Decimal, JavaBytes};

use super::column_type::ColumnType;
use super::value::{MILLIS_PER_DAY, Value};

pub(super) fn from_java(bytes: &[u8], column_type: ColumnType) -> Option<Value<'static>> {
    let long = || i64::from_java_bytes(bytes);
    Some(match column_type {
        ColumnType::Text | ColumnType::Binary | ColumnType::Nested => return None,
        ColumnType::Boolean => Value::Boolean(bool::from_java_bytes(bytes)?),
        ColumnType::Int8 => Value::Integer(i8::from_java_bytes(bytes)?.into()),
        ColumnType::Int16 => Value::Integer(i16::from_java_bytes(bytes)?.into()),
        ColumnType::Int32 => Value::Integer(i32::from_java_bytes(bytes)?.into()),
        ColumnType::Int64 => Value::Integer(long()?),
        ColumnType::UInt64 => Value::Unsigned(long()?.cast_unsigned()),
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

pub(super) fn to_java(value: Value<'_>, column_type: ColumnType) -> Option<Vec<u8>> {
    fn bytes(value: impl JavaBytes) -> Vec<u8> {
        value.to_java_bytes().as_ref().to_vec()
    }
    Some(match (value, column_type) {
        (Value::Boolean(truth), _) => bytes(truth),
        (Value::Integer(number), ColumnType::Int8) => bytes(i8::try_from(number).ok()?),
        (Value::Integer(number), ColumnType::Int16) => bytes(i16::try_from(number).ok()?),
        (Value::Integer(number), ColumnType::Int32) => bytes(i32::try_from(number).ok()?),
        (Value::Integer(number), _) => bytes(number),
        (Value::Unsigned(number), _) => bytes(number.cast_signed()),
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
