//! The type of a column that gets values of two types.

use crate::mapping::column_type::ColumnType::{self, *};
use crate::mapping::shape::Shape;

const MOST_DECIMAL_DIGITS: u8 = 38;

/// A shape that reads the cells of both exactly, other than by making text of them.
pub(super) fn widest(a: &Shape, b: &Shape) -> Option<Shape> {
    match (a, b) {
        (other, known) | (known, other) if *other == Shape::UNKNOWN => Some(known.clone()),
        (Shape::Scalar(a), Shape::Scalar(b)) => widest_scalar(*a, *b).map(Shape::Scalar),
        (Shape::List(a), Shape::List(b)) => Some(Shape::List(widest_inside(a, b)?.into())),
        (Shape::Map(a_key, a_value), Shape::Map(b_key, b_value)) => {
            let key = widest_inside(a_key, b_key)?;
            Some(Shape::Map(key.into(), widest_inside(a_value, b_value)?.into()))
        }
        (Shape::Struct(a), Shape::Struct(b)) => widest_fields(a, b).map(Shape::Struct),
        _ => None,
    }
}

/// Like `widest`, since any cell can be read as text or as bytes.
pub(super) fn widest_or_text(a: &Shape, b: &Shape) -> Shape {
    let has_bytes = [a, b].contains(&&Shape::BINARY);
    widest(a, b).unwrap_or(if has_bytes { Shape::BINARY } else { Shape::TEXT })
}

/// Within JSON, text and bytes are spelled differently, and so are far dates and far times.
fn widest_inside(a: &Shape, b: &Shape) -> Option<Shape> {
    let widest = widest(a, b)?;
    let differ = a != b && ![a, b].contains(&&Shape::UNKNOWN);
    let respells = differ && matches!(widest, Shape::Scalar(Binary | Timestamp));
    (!respells).then_some(widest)
}

fn widest_fields(a: &[(String, Shape)], b: &[(String, Shape)]) -> Option<Vec<(String, Shape)>> {
    let mut fields = a.to_vec();
    for (name, shape) in b {
        match fields.iter_mut().find(|(known, _)| known == name) {
            Some((_, known)) => *known = widest_inside(known, shape)?,
            None => fields.push((name.clone(), shape.clone())),
        }
    }
    Some(fields)
}

fn widest_scalar(a: ColumnType, b: ColumnType) -> Option<ColumnType> {
    if holds(a, b) {
        return Some(a);
    }
    if holds(b, a) {
        return Some(b);
    }
    if holds(Float64, a) && holds(Float64, b) {
        return Some(Float64);
    }
    let (a_whole, a_scale) = digits_of(a)?;
    let (b_whole, b_scale) = digits_of(b)?;
    let scale = a_scale.max(b_scale);
    let precision = a_whole.max(b_whole) + scale;
    (precision <= MOST_DECIMAL_DIGITS).then_some(Decimal { precision, scale })
}

fn holds(wide: ColumnType, narrow: ColumnType) -> bool {
    wide == narrow
        || matches!(
            (wide, narrow),
            (Int16, Int8)
                | (Int32, Int8 | Int16)
                | (Int64, Int8 | Int16 | Int32)
                | (Float32, Int8 | Int16)
                | (Float64, Int8 | Int16 | Int32 | Float32)
                | (Timestamp, Date)
                | (Binary, Text)
        )
}

/// The most digits that an exact number has before its point, and after it.
fn digits_of(column_type: ColumnType) -> Option<(u8, u8)> {
    Some(match column_type {
        Int8 => (3, 0),
        Int16 => (5, 0),
        Int32 => (10, 0),
        Int64 => (19, 0),
        UInt64 => (20, 0),
        Decimal { precision, scale } => (precision - scale, scale),
        _ => return None,
    })
}
