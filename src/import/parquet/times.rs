//! Dates and times as text. The spelling is Arrow's, and must stay so, since keys are made of it.

use std::fmt::Write;

use anyhow::Context;
use arrow::array::{ArrayRef, AsArray, LargeStringArray, LargeStringBuilder};
use arrow::compute::cast;
use arrow::datatypes::{DataType, Int64Type, TimeUnit};
use arrow::temporal_conversions::{NANOSECONDS, SECONDS_IN_DAY};
use jiff::SignedDuration;
use jiff::civil::{DateTime, datetime};

const EPOCH: DateTime = datetime(1970, 1, 1, 0, 0, 0, 0);

pub struct Times {
    pub texts: LargeStringArray,
    /// Whether any has digits beyond its microseconds.
    pub has_nanos: bool,
}

pub fn is_time(data_type: &DataType) -> bool {
    matches!(data_type, DataType::Date32 | DataType::Date64 | DataType::Timestamp(..))
}

/// Spells out an array of dates or timestamps.
pub fn spell_times(times: &ArrayRef) -> anyhow::Result<Times> {
    let since_epoch: fn(i64) -> SignedDuration = match times.data_type() {
        DataType::Date32 => |days| SignedDuration::from_secs(days * SECONDS_IN_DAY),
        DataType::Timestamp(TimeUnit::Second, _) => SignedDuration::from_secs,
        DataType::Timestamp(TimeUnit::Microsecond, _) => SignedDuration::from_micros,
        DataType::Timestamp(TimeUnit::Nanosecond, _) => SignedDuration::from_nanos,
        _ => SignedDuration::from_millis,
    };
    let ticks = cast(times, &DataType::Int64)?;
    let ticks = ticks.as_primitive::<Int64Type>().iter();
    spell_all(ticks.map(|ticks| ticks.map(since_epoch)), times.data_type())
}

/// Spells out one INT96 column, given as whole seconds and as nanoseconds that may have wrapped.
pub fn spell_int96(seconds: &ArrayRef, wrapped_nanos: &ArrayRef) -> anyhow::Result<Times> {
    let data_type = seconds.data_type();
    let seconds = cast(seconds, &DataType::Int64)?;
    let wrapped_nanos = cast(wrapped_nanos, &DataType::Int64)?;
    let seconds = seconds.as_primitive::<Int64Type>().iter();
    let rows = seconds.zip(wrapped_nanos.as_primitive::<Int64Type>().values());
    let times = rows.map(|(seconds, wrapped_nanos)| {
        let seconds = seconds?;
        // The whole seconds wrap in the same way, so the difference is the exact fraction.
        let fraction = wrapped_nanos.wrapping_sub(seconds.wrapping_mul(NANOSECONDS));
        Some(SignedDuration::from_secs(seconds) + SignedDuration::from_nanos(fraction))
    });
    spell_all(times, data_type)
}

fn spell_all(
    times: impl Iterator<Item = Option<SignedDuration>>,
    data_type: &DataType,
) -> anyhow::Result<Times> {
    let mut texts = LargeStringBuilder::new();
    let mut has_nanos = false;
    for since_epoch in times {
        let Some(since_epoch) = since_epoch else {
            texts.append_null();
            continue;
        };
        let time = EPOCH.checked_add(since_epoch).ok().filter(|time| time.year() >= 0);
        let time = time.with_context(|| {
            let seconds = since_epoch.as_secs();
            format!(
                "holds a time {seconds} seconds from 1970, which is outside the years 0 to 9999"
            )
        })?;
        let places = match time.subsec_nanosecond() {
            0 => 0,
            nanos if nanos % 1_000_000 == 0 => 3,
            nanos if nanos % 1000 == 0 => 6,
            _ => 9,
        };
        has_nanos |= places == 9;
        match data_type {
            DataType::Date32 => write!(texts, "{}", time.date())?,
            DataType::Timestamp(_, Some(_)) => write!(texts, "{time:.places$}Z")?,
            _ => write!(texts, "{time:.places$}")?,
        }
        // This ends the value that was written.
        texts.append_value("");
    }
    Ok(Times { texts: texts.finish(), has_nanos })
}
