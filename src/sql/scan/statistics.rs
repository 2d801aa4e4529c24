//! How many rows a scan has, and between which ends their values lie.

use datafusion::arrow::datatypes::{DataType, Schema};
use datafusion::common::stats::Precision;
use datafusion::common::{ScalarValue, Statistics};
use datafusion::error::Result;
use harrowdb_storage::KeyRange;
use harrowdb_storage::columns::Estimate;

use super::zone_test::zoned_columns;
use crate::arrow::ArrowScan;
use crate::mapping::Value;
use crate::sql::external;

/// Of more ranges than this, the first stand for the rest.
const SAMPLED_RANGES: usize = 8;
/// A guess at the bytes of a value that has no fixed width.
const USUAL_WIDTH: usize = 24;

pub(super) fn statistics_of(scan: &ArrowScan, schema: &Schema) -> Result<Statistics> {
    let mut statistics = Statistics::new_unknown(schema);
    let zoned = zoned_columns(&scan.mapping, &scan.fields);
    let zoned =
        Vec::from_iter(zoned.iter().enumerate().filter_map(|(at, it)| Some((at, it.as_ref()?))));
    let estimate_of = |range: &KeyRange, qualifiers: &[&str]| {
        Estimate::of(&scan.table, &scan.mapping.scan().within(range), qualifiers).map_err(external)
    };

    let mut estimates = Vec::new();
    // The ends are those of whole segments, so they would say little of a part of the table.
    if scan.ranges == [KeyRange::all()] {
        let qualifiers = Vec::from_iter(zoned.iter().map(|(_, column)| column.qualifier.as_str()));
        let estimate = estimate_of(&KeyRange::all(), &qualifiers)?;
        for (&(field, column), ends) in zoned.iter().zip(&estimate.ends) {
            if let Some([least, greatest]) = ends.and_then(|ends| column.values_at(ends)) {
                let data_type = schema.field(field).data_type();
                statistics.column_statistics[field].min_value = roughly(least, data_type);
                statistics.column_statistics[field].max_value = roughly(greatest, data_type);
            }
        }
        estimates.push(estimate);
    } else {
        for range in scan.ranges.iter().take(SAMPLED_RANGES) {
            estimates.push(estimate_of(range, &[])?);
        }
    }

    let sampled_rows = estimates.iter().map(|estimate| estimate.rows as usize).sum::<usize>();
    let rows = sampled_rows.saturating_mul(scan.ranges.len()) / estimates.len().max(1);
    let is_exact = estimates.len() == scan.ranges.len()
        && estimates.iter().all(|estimate| estimate.is_exact)
        && rows <= scan.limit;
    let widths = schema.fields().iter().map(|it| it.data_type().primitive_width());
    let row_bytes: usize = widths.map(|width| width.unwrap_or(USUAL_WIDTH)).sum();
    statistics.num_rows = if is_exact { Precision::Exact(rows) } else { Precision::Inexact(rows) };
    statistics.total_byte_size = Precision::Inexact(rows.saturating_mul(row_bytes));
    Ok(statistics)
}

fn roughly(value: Value<'_>, data_type: &DataType) -> Precision<ScalarValue> {
    let scalar = match (value, data_type) {
        (Value::Decimal(digits), &DataType::Decimal128(precision, scale)) => {
            ScalarValue::Decimal128(Some(digits), precision, scale)
        }
        (Value::Timestamp(micros), DataType::Timestamp(_, zone)) => {
            ScalarValue::TimestampMicrosecond(Some(micros), zone.clone())
        }
        (Value::Date(day), _) => ScalarValue::Date32(Some(day)),
        (Value::Integer(number), _) => number.into(),
        (Value::Float(number), _) => number.into(),
        _ => return Precision::Absent,
    };
    scalar.cast_to(data_type).map_or(Precision::Absent, Precision::Inexact)
}
