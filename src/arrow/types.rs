use std::sync::Arc;

use arrow::datatypes::{DataType, Field, Schema, SchemaRef, TimeUnit};

use crate::mapping::{Column, ColumnType, KeyEncoding, KeyPart, Mapping, MappingResult, invalid};

/// The family of a new table that is given none. `harrowdb import` uses it too.
pub(crate) const DEFAULT_FAMILY: &str = "d";

/// A mapping's columns as Arrow fields, all nullable. Timestamps are microseconds in UTC.
pub fn schema_of(mapping: &Mapping) -> SchemaRef {
    let field = |column: &Column| Field::new(column.name(), data_type(column.column_type()), true);
    Arc::new(Schema::new(Vec::from_iter(mapping.columns().iter().map(field))))
}

/// A mapping that stores each field as text in a cell of `family`, under a key of the fields named.
/// Integers and times are in the key as Java's `long`, so that ranges of them can be found.
///
/// # Errors
///
/// If a field's type has no [`ColumnType`], or `key` names an unknown field.
pub fn mapping_for(schema: &Schema, family: &str, key: &[&str]) -> MappingResult<Mapping> {
    let column = |field: &Arc<Field>| {
        let (name, found) = (field.name(), field.data_type());
        let unstorable = || invalid!("column {name:?} is of type {found}, which cannot be stored");
        Ok(Column::new(name, column_type(found).ok_or_else(unstorable)?).in_cell(family, name))
    };
    let columns = schema.fields().iter().map(column).collect::<MappingResult<Vec<_>>>()?;
    let part = |name: &&str| {
        let encoding = match columns.iter().find(|c| c.name() == *name).map(Column::column_type) {
            Some(ColumnType::Date | ColumnType::Timestamp) => KeyEncoding::Millis,
            Some(other) if other.is_integer() => KeyEncoding::I64,
            _ => KeyEncoding::Plain,
        };
        KeyPart::new(*name, encoding)
    };
    let key = Vec::from_iter(key.iter().map(part));
    Mapping::new(columns, key)
}

pub(super) fn data_type(column_type: ColumnType) -> DataType {
    match column_type {
        ColumnType::Text => DataType::Utf8,
        ColumnType::Binary => DataType::Binary,
        ColumnType::Boolean => DataType::Boolean,
        ColumnType::Int8 => DataType::Int8,
        ColumnType::Int16 => DataType::Int16,
        ColumnType::Int32 => DataType::Int32,
        ColumnType::Int64 => DataType::Int64,
        ColumnType::Float32 => DataType::Float32,
        ColumnType::Float64 => DataType::Float64,
        ColumnType::Decimal { precision, scale } => DataType::Decimal128(precision, scale as i8),
        ColumnType::Date => DataType::Date32,
        // Unlike "UTC", an offset needs no time zone database in the program that reads it.
        ColumnType::Timestamp => DataType::Timestamp(TimeUnit::Microsecond, Some("+00:00".into())),
    }
}

pub(crate) fn column_type(data_type: &DataType) -> Option<ColumnType> {
    use DataType::*;
    Some(match data_type {
        Null | Utf8 | LargeUtf8 | Utf8View => ColumnType::Text,
        Binary | LargeBinary | BinaryView | FixedSizeBinary(_) => ColumnType::Binary,
        Boolean => ColumnType::Boolean,
        Int8 => ColumnType::Int8,
        Int16 | UInt8 => ColumnType::Int16,
        Int32 | UInt16 => ColumnType::Int32,
        Int64 | UInt32 | UInt64 => ColumnType::Int64,
        Float16 | Float32 => ColumnType::Float32,
        Float64 => ColumnType::Float64,
        Decimal32(precision, scale)
        | Decimal64(precision, scale)
        | Decimal128(precision, scale) => {
            ColumnType::Decimal { precision: *precision, scale: u8::try_from(*scale).ok()? }
        }
        Date32 | Date64 => ColumnType::Date,
        Timestamp(..) => ColumnType::Timestamp,
        Dictionary(_, values) => column_type(values)?,
        _ => return None,
    })
}
