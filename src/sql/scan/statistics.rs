//! How many rows a scan has.
//!
//! It gives no least or greatest values. DataFusion takes even inexact ones for facts, and drops sorts
//! or answers counts by them, while those of the zones know nothing of the delta.

use datafusion::arrow::datatypes::Schema;
use datafusion::common::Statistics;
use datafusion::common::stats::Precision;
use datafusion::error::Result;
use harrowdb_storage::columns::Estimate;

use crate::arrow::ArrowScan;
use crate::sql::external;

/// Of more ranges than this, the first stand for the rest.
const SAMPLED_RANGES: usize = 8;
/// A guess at the bytes of a value that has no fixed width.
const USUAL_WIDTH: usize = 24;

pub(super) fn statistics_of(scan: &ArrowScan, schema: &Schema) -> Result<Statistics> {
    let mut estimates = Vec::new();
    for range in scan.ranges.iter().take(SAMPLED_RANGES) {
        let estimate = Estimate::of(&scan.table, &scan.mapping.scan().within(range));
        estimates.push(estimate.map_err(external)?);
    }
    let sampled_rows = estimates.iter().map(|estimate| estimate.rows as usize).sum::<usize>();
    let rows = sampled_rows.saturating_mul(scan.ranges.len()) / estimates.len().max(1);
    let is_exact = estimates.len() == scan.ranges.len()
        && estimates.iter().all(|estimate| estimate.is_exact)
        && rows <= scan.limit;
    let widths = schema.fields().iter().map(|it| it.data_type().primitive_width());
    let row_bytes: usize = widths.map(|width| width.unwrap_or(USUAL_WIDTH)).sum();

    let mut statistics = Statistics::new_unknown(schema);
    statistics.num_rows = if is_exact { Precision::Exact(rows) } else { Precision::Inexact(rows) };
    statistics.total_byte_size = Precision::Inexact(rows.saturating_mul(row_bytes));
    Ok(statistics)
}
