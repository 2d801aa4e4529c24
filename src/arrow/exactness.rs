//! Finds the values that a cast has changed.

use arrow::array::{Array, ArrayRef, AsArray};
use arrow::compute::cast;
use arrow::compute::kernels::cmp::distinct;
use arrow::datatypes::{DataType, Float64Type, TimeUnit};
use arrow::error::ArrowError;

use crate::mapping::ColumnType;
use crate::mapping::digits::Digits;

/// Whether a float, a decimal or a timestamp may lose the digits that its column has no place for.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Rounding {
    Refused,
    Allowed,
}

type FirstRow = Result<Option<usize>, ArrowError>;

/// The first row in which `stored`, a cast of `given` to the type `target`, has another value.
pub(super) fn first_changed(
    given: &ArrayRef,
    stored: &ArrayRef,
    target: ColumnType,
    rounding: Rounding,
) -> FirstRow {
    use ColumnType::{Boolean, Date, Decimal, Float32, Float64, Text, Timestamp, UInt64};
    let source = given.data_type();
    let is_whole = target.is_integer() || matches!(target, UInt64 | Decimal { scale: 0, .. });
    match (source, target) {
        (_, Decimal { .. } | Timestamp) if rounding == Rounding::Allowed => Ok(None),

        (_, Boolean) if source.is_numeric() => first_number(given, |it| it != 0.0 && it != 1.0),
        _ if is_whole && source.is_floating() => first_number(given, |it| it.fract() != 0.0),
        _ if is_whole && source.is_decimal() => first_respelled(given, stored, has_other_digits),
        (_, Decimal { .. }) if source.is_floating() => {
            first_respelled(given, stored, differs_beyond_noise)
        }
        (_, Decimal { .. }) if !source.is_integer() => {
            first_respelled(given, stored, has_other_digits)
        }
        (DataType::Float16 | DataType::Float32, Float32 | Float64) => Ok(None),
        (_, Float32 | Float64) => first_changed_float(given, stored, rounding),

        (DataType::Timestamp(TimeUnit::Nanosecond, _), Timestamp)
        | (DataType::Timestamp(..) | DataType::Date64, Date) => {
            first_unequal(given, stored, source)
        }
        (_, Timestamp) if source.is_string() => first_text(given, is_finer_than_micros),
        (_, Date) if source.is_string() => {
            let with_a_time =
                first_unequal(given, stored, &DataType::Timestamp(TimeUnit::Microsecond, None))?;
            Ok(with_a_time.or(first_text(given, is_finer_than_micros)?))
        }
        // This is what Arrow writes for a duration of many million years.
        (DataType::Duration(_), Text) => first_text(stored, |text| text == "<invalid>"),
        // Every other cast is exact, or fails by itself.
        _ => Ok(None),
    }
}

/// Whether the text of a time has digits that microseconds lack. A cast to nanoseconds could not
/// tell, since those reach only from 1677 to 2262.
pub(crate) fn is_finer_than_micros(time: &str) -> bool {
    let Some((_, fraction)) = time.split_once('.') else { return false };
    fraction.bytes().take_while(u8::is_ascii_digit).skip(6).any(|digit| digit != b'0')
}

fn has_other_digits(given: &str, stored: &str) -> bool {
    Digits::parse(given) != Digits::parse(stored)
}

/// A double is sure to hold only 15 digits, so `0.1 + 0.2` is 0.3 whatever follows them.
fn differs_beyond_noise(given: &str, stored: &str) -> bool {
    let sure_digits =
        |text: &str| text.parse().ok().map(|number: f64| format!("{:.14e}", number.abs()));
    sure_digits(given) != sure_digits(stored)
}

fn first_changed_float(given: &ArrayRef, stored: &ArrayRef, rounding: Rounding) -> FirstRow {
    let is_single = *stored.data_type() == DataType::Float32;
    if given.data_type().is_integer() {
        // Floats skip no integer below this, which spares most columns the spelling out.
        let bits = if is_single { f32::MANTISSA_DIGITS } else { f64::MANTISSA_DIGITS };
        let first_gap = (1u64 << bits) as f64;
        if first_number(stored, |float| float.abs() >= first_gap)?.is_none() {
            return Ok(None);
        }
    }
    let is_changed = |text: &str, float: f64| {
        let Some(digits) = Digits::parse(text) else { return false };
        match rounding {
            Rounding::Allowed => !float.is_finite(),
            Rounding::Refused => !digits.are_kept_by(float, is_single),
        }
    };
    let texts = cast(given, &DataType::Utf8)?;
    let floats = cast(stored, &DataType::Float64)?;
    let texts = texts.as_string::<i32>();
    let floats = floats.as_primitive::<Float64Type>();
    let mut rows = texts.iter().zip(floats.values());
    Ok(rows.position(|(text, &float)| text.is_some_and(|text| is_changed(text, float))))
}

fn first_number(array: &ArrayRef, test: impl Fn(f64) -> bool) -> FirstRow {
    let numbers = cast(array, &DataType::Float64)?;
    Ok(numbers.as_primitive::<Float64Type>().iter().position(|number| number.is_some_and(&test)))
}

fn first_text(array: &ArrayRef, test: impl Fn(&str) -> bool) -> FirstRow {
    let texts = cast(array, &DataType::Utf8)?;
    Ok(texts.as_string::<i32>().iter().position(|text| text.is_some_and(&test)))
}

/// Compares the two as text, which holds every number of every type.
fn first_respelled(
    given: &ArrayRef,
    stored: &ArrayRef,
    differs: fn(&str, &str) -> bool,
) -> FirstRow {
    let before = cast(given, &DataType::Utf8)?;
    let after = cast(stored, &DataType::Utf8)?;
    let mut rows = before.as_string::<i32>().iter().zip(after.as_string::<i32>());
    Ok(rows.position(|row| matches!(row, (Some(before), Some(after)) if differs(before, after))))
}

/// Compares the two as the type `exact`, but for given values that do not cast to it.
fn first_unequal(given: &ArrayRef, stored: &ArrayRef, exact: &DataType) -> FirstRow {
    let before = cast(given, exact)?;
    let after = cast(stored, exact)?;
    let differs = distinct(&before, &after)?;
    Ok(differs.values().set_indices().find(|&row| before.is_valid(row)))
}
