//! Dates and times as text. The spelling is Arrow's, and must stay so, since keys are made of it.

use std::sync::Arc;

use arrow::array::{Array, ArrayRef, AsArray, StringArray};
use arrow::compute::cast;
use arrow::datatypes::{DataType, Int64Type, TimeUnit};
use arrow::error::ArrowError;
use arrow::temporal_conversions::{NANOSECONDS, SECONDS_IN_DAY};
use jiff::SignedDuration;
use jiff::civil::{DateTime, datetime};

use crate::cli::import::values::TIME_WITHOUT_A_DATE;

const EPOCH: DateTime = datetime(1970, 1, 1, 0, 0, 0, 0);

pub fn is_time(data_type: &DataType) -> bool {
    match data_type {
        DataType::Dictionary(_, values) => is_time(values),
        other => matches!(other, DataType::Date32 | DataType::Date64 | DataType::Timestamp(..)),
    }
}

/// Spells out an array of dates or timestamps.
pub fn spell_times(times: &ArrayRef) -> Result<ArrayRef, ArrowError> {
    let since_epoch: fn(i64) -> SignedDuration = match times.data_type() {
        DataType::Date32 => |days| SignedDuration::from_secs(days * SECONDS_IN_DAY),
        DataType::Timestamp(TimeUnit::Second, _) => SignedDuration::from_secs,
        DataType::Timestamp(TimeUnit::Microsecond, _) => SignedDuration::from_micros,
        DataType::Timestamp(TimeUnit::Nanosecond, _) => SignedDuration::from_nanos,
        _ => SignedDuration::from_millis,
    };
    let ticks = cast(times, &DataType::Int64)?;
    let ticks = ticks.as_primitive::<Int64Type>().iter();
    let texts = ticks.map(|ticks| Some(spell(since_epoch(ticks?), times.data_type())));
    Ok(Arc::new(StringArray::from_iter(texts)))
}

/// Spells out one INT96 column, given as whole seconds and as nanoseconds that may have wrapped.
pub fn spell_int96(seconds: &ArrayRef, wrapped_nanos: &ArrayRef) -> Result<ArrayRef, ArrowError> {
    let data_type = seconds.data_type();
    let seconds = cast(seconds, &DataType::Int64)?;
    let wrapped_nanos = cast(wrapped_nanos, &DataType::Int64)?;
    let seconds = seconds.as_primitive::<Int64Type>().iter();
    let rows = seconds.zip(wrapped_nanos.as_primitive::<Int64Type>().values());
    let texts = rows.map(|(seconds, wrapped_nanos)| {
        let seconds = seconds?;
        // The whole seconds wrap in the same way, so the difference is the exact fraction.
        let fraction = wrapped_nanos.wrapping_sub(seconds.wrapping_mul(NANOSECONDS));
        let since_epoch = SignedDuration::from_secs(seconds) + SignedDuration::from_nanos(fraction);
        Some(spell(since_epoch, data_type))
    });
    Ok(Arc::new(StringArray::from_iter(texts)))
}

fn spell(since_epoch: SignedDuration, data_type: &DataType) -> String {
    let Some(time) = EPOCH.checked_add(since_epoch).ok().filter(|time| time.year() >= 0) else {
        return format!("{}{TIME_WITHOUT_A_DATE}", since_epoch.as_secs());
    };
    let places = match time.subsec_nanosecond() {
        0 => 0,
        nanos if nanos % 1_000_000 == 0 => 3,
        nanos if nanos % 1000 == 0 => 6,
        _ => 9,
    };
    match data_type {
        DataType::Date32 => time.date().to_string(),
        DataType::Timestamp(_, Some(_)) => format!("{time:.places$}Z"),
        _ => format!("{time:.places$}"),
    }
}
