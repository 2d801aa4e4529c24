//! Estimates from a few rows of each region, by which a join picks the side that it holds in memory.

use std::sync::Arc;

use datafusion::arrow::array::{ArrayRef, AsArray, RecordBatch};
use datafusion::arrow::compute::{self, concat_batches};
use datafusion::arrow::datatypes::{DataType, Int64Type, SchemaRef};
use datafusion::catalog::Session;
use datafusion::common::stats::Precision;
use datafusion::common::{DFSchema, Statistics};
use datafusion::logical_expr::Expr;
use datafusion::logical_expr::utils::conjunction;
use datafusion::physical_expr::PhysicalExpr;

use crate::arrow::ArrowScan;

/// The side that a join holds of a smaller table matters less than the time to sample it.
const LEAST_ROWS: usize = 20_000;
const SAMPLED_REGIONS: usize = 8;
const ROWS_PER_REGION: usize = 256;

/// In a session's settings, this says that the query has a join. No other gains by a sample.
pub(in crate::sql) struct HasJoin;

pub(super) struct Sampler {
    schema: SchemaRef,
    condition: Option<Arc<dyn PhysicalExpr>>,
}

impl Sampler {
    /// For a scan with this schema, whose rows will go through `filters`.
    pub fn new(session: &dyn Session, schema: &SchemaRef, filters: Vec<Expr>) -> Option<Self> {
        session.config().get_extension::<HasJoin>()?;
        if !session.config().collect_statistics() {
            return None;
        }
        let named = DFSchema::try_from(schema.clone()).ok()?;
        let condition = conjunction(filters.into_iter().filter(|filter| !filter.is_volatile()));
        let condition = condition.and_then(|it| session.create_physical_expr(it, &named).ok());
        Some(Self { schema: schema.clone(), condition })
    }

    /// Any failure is left for the query itself to meet.
    pub fn refine(&self, regions: &[ArrowScan], statistics: &mut Statistics) {
        let rows = statistics.num_rows.get_value().copied().unwrap_or(0);
        let sample = (rows >= LEAST_ROWS).then(|| self.read(regions));
        let Some(sample) = sample.flatten() else { return };
        for (column, values) in statistics.column_statistics.iter_mut().zip(sample.columns()) {
            if let Some(span) = span_of_integers(values) {
                column.distinct_count = Precision::Inexact(span.min(rows));
            }
        }
        if let Some(share) = self.share_that_matches(&sample) {
            statistics.num_rows = statistics.num_rows.with_estimated_selectivity(share);
            statistics.total_byte_size =
                statistics.total_byte_size.with_estimated_selectivity(share);
        }
    }

    fn read(&self, regions: &[ArrowScan]) -> Option<RecordBatch> {
        let mut batches = Vec::new();
        for region in regions.iter().step_by(regions.len().div_ceil(SAMPLED_REGIONS).max(1)) {
            let first = region.clone().limit(ROWS_PER_REGION).batches().ok()?.next();
            batches.extend(first.transpose().ok()?);
        }
        concat_batches(&self.schema, &batches).ok()
    }

    fn share_that_matches(&self, sample: &RecordBatch) -> Option<f64> {
        let verdicts = self.condition.as_ref()?.evaluate(sample).ok()?;
        let verdicts = verdicts.into_array(sample.num_rows()).ok()?;
        let matches = verdicts.as_boolean_opt()?.true_count();
        // That no row of the sample matches is no sign that none does.
        Some((matches + 1) as f64 / (sample.num_rows() + 1) as f64)
    }
}

/// How many integers lie between the least value and the greatest.
fn span_of_integers(values: &ArrayRef) -> Option<usize> {
    if !values.data_type().is_integer() {
        return None;
    }
    let values = compute::cast(values, &DataType::Int64).ok()?;
    let values = values.as_primitive::<Int64Type>();
    let distance = compute::max(values)?.abs_diff(compute::min(values)?);
    usize::try_from(distance).ok()?.checked_add(1)
}
