use std::sync::Arc;

use arrow::array::*;

use super::types::data_type;
use crate::mapping::{ColumnType, Value};

/// Defines `Builder`, with each type's Arrow builder and the value that it takes.
macro_rules! builders {
    ($($type:ident: $builder:ty = $new:expr, $value:ident($name:ident) => $append:expr;)*) => {
        /// Builds the array of one column.
        pub(super) enum Builder {
            $($type($builder),)*
        }

        impl Builder {
            pub fn new(column_type: ColumnType) -> Self {
                match column_type {
                    $(ColumnType::$type { .. } => Self::$type($new(column_type)),)*
                }
            }

            /// `value` is one that the column decoded, and so of its type and in its range.
            #[inline]
            pub fn push(&mut self, value: Option<Value<'_>>) {
                match self {
                    $(Self::$type(builder) => match value {
                        Some(Value::$value($name)) => builder.append_value($append),
                        _ => builder.append_null(),
                    },)*
                }
            }

            pub fn finish(&mut self) -> ArrayRef {
                match self {
                    $(Self::$type(builder) => Arc::new(builder.finish()),)*
                }
            }
        }
    };
}

builders! {
    Text: StringBuilder = plain, Text(text) => text;
    Binary: BinaryBuilder = plain, Binary(bytes) => bytes;
    Boolean: BooleanBuilder = plain, Boolean(truth) => truth;
    Int8: Int8Builder = plain, Integer(number) => number as i8;
    Int16: Int16Builder = plain, Integer(number) => number as i16;
    Int32: Int32Builder = plain, Integer(number) => number as i32;
    Int64: Int64Builder = plain, Integer(number) => number;
    Float32: Float32Builder = plain, Float(number) => number as f32;
    Float64: Float64Builder = plain, Float(number) => number;
    Decimal: Decimal128Builder = with_parameters, Decimal(digits) => digits;
    Date: Date32Builder = plain, Date(day) => day;
    Timestamp: TimestampMicrosecondBuilder = with_parameters, Timestamp(micros) => micros;
}

fn plain<B: Default>(_: ColumnType) -> B {
    B::default()
}

fn with_parameters<T: ArrowPrimitiveType>(column_type: ColumnType) -> PrimitiveBuilder<T> {
    PrimitiveBuilder::new().with_data_type(data_type(column_type))
}
