//! The years that a date or a time must be in to be written.

use std::ops::RangeInclusive;

use arrow::array::{ArrayRef, AsArray};
use arrow::compute::cast;
use arrow::datatypes::{DataType, Int64Type, TimeUnit};
use arrow::error::ArrowError;
use arrow::temporal_conversions::{
    MICROSECONDS_IN_DAY, MILLISECONDS_IN_DAY, NANOSECONDS_IN_DAY, SECONDS_IN_DAY,
};

use crate::mapping::ColumnType;

/// From 0000-01-01 to 9999-12-31, in days since 1970: the years that text spells with four digits.
const DAYS: RangeInclusive<i64> = -719_528..=2_932_896;

/// Whether a count of days or microseconds since 1970 is within those years.
pub(super) fn has_a_spelling(ticks: i64, column_type: ColumnType) -> bool {
    let ticks_per_day = if column_type == ColumnType::Date { 1 } else { MICROSECONDS_IN_DAY };
    DAYS.contains(&ticks.div_euclid(ticks_per_day))
}

/// The first row with a date or a time outside the years 0 to 9999. Other types have none.
pub(super) fn first_outside_the_years(array: &ArrayRef) -> Result<Option<usize>, ArrowError> {
    let ticks_per_day = match array.data_type() {
        DataType::Date32 => 1,
        DataType::Timestamp(TimeUnit::Second, _) => SECONDS_IN_DAY,
        DataType::Timestamp(TimeUnit::Millisecond, _) | DataType::Date64 => MILLISECONDS_IN_DAY,
        DataType::Timestamp(TimeUnit::Microsecond, _) => MICROSECONDS_IN_DAY,
        DataType::Timestamp(TimeUnit::Nanosecond, _) => NANOSECONDS_IN_DAY,
        _ => return Ok(None),
    };
    let ticks = cast(array, &DataType::Int64)?;
    let is_outside = |ticks: i64| !DAYS.contains(&ticks.div_euclid(ticks_per_day));
    Ok(ticks.as_primitive::<Int64Type>().iter().position(|ticks| ticks.is_some_and(is_outside)))
}
