//! `date_trunc` for the years that DataFusion's own, which works in nanoseconds, cannot reach.
//!
//! The calendar repeats every 400 years, weekdays included. So a far time is cut by as much as its
//! twin near 1970.

use std::sync::Arc;

use datafusion::arrow::array::{AsArray, TimestampMicrosecondArray};
use datafusion::arrow::compute::kernels::numeric::sub;
use datafusion::arrow::datatypes::{DataType, TimeUnit, TimestampMicrosecondType};
use datafusion::arrow::temporal_conversions::MICROSECONDS_IN_DAY;
use datafusion::error::Result;
use datafusion::logical_expr::{ColumnarValue, ScalarFunctionArgs, ScalarUDF};

const MICROS_IN_400_YEARS: i64 = 146_097 * MICROSECONDS_IN_DAY;

pub(super) fn in_any_year(builtin: &ScalarUDF, call: ScalarFunctionArgs) -> Result<ColumnarValue> {
    match builtin.invoke_with_args(call.clone()) {
        // An error with another cause comes up again.
        Err(_) if call.args.get(1).is_some_and(has_twins) => by_twins(builtin, call),
        result => result,
    }
}

fn by_twins(builtin: &ScalarUDF, mut call: ScalarFunctionArgs) -> Result<ColumnarValue> {
    let times = call.args[1].to_array(call.number_rows)?;
    let twins: TimestampMicrosecondArray =
        times.as_primitive::<TimestampMicrosecondType>().unary(twin);
    let twins = Arc::new(twins.with_data_type(times.data_type().clone()));
    call.args[1] = ColumnarValue::Array(twins.clone());
    let cut_twins = builtin.invoke_with_args(call)?.to_array(twins.len())?;
    let cut_off = sub(&*twins, &cut_twins)?;
    Ok(ColumnarValue::Array(sub(&times, &cut_off)?))
}

/// The same moment of the calendar between 1770 and 2170.
fn twin(micros: i64) -> i64 {
    let after_1970 = micros.rem_euclid(MICROS_IN_400_YEARS);
    if after_1970 < MICROS_IN_400_YEARS / 2 { after_1970 } else { after_1970 - MICROS_IN_400_YEARS }
}

/// The rules of a named zone do not repeat with the calendar.
fn has_twins(times: &ColumnarValue) -> bool {
    let DataType::Timestamp(TimeUnit::Microsecond, zone) = times.data_type() else { return false };
    zone.is_none_or(|zone| &*zone == "UTC" || zone.starts_with(['+', '-']))
}
