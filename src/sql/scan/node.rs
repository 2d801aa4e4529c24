//! The plan node that reads a table, region by region.

use std::any::Any;
use std::fmt;
use std::sync::Arc;

use datafusion::arrow::array::RecordBatch;
use datafusion::arrow::datatypes::SchemaRef;
use datafusion::catalog::Session;
use datafusion::common::Statistics;
use datafusion::common::tree_node::{TreeNodeIterator, TreeNodeRecursion};
use datafusion::config::ConfigOptions;
use datafusion::error::Result;
use datafusion::execution::{SendableRecordBatchStream, TaskContext};
use datafusion::physical_expr::{EquivalenceProperties, PhysicalExpr, PhysicalSortExpr};
use datafusion::physical_plan::execution_plan::{Boundedness, EmissionType};
use datafusion::physical_plan::filter_pushdown::{
    ChildPushdownResult, FilterPushdownPhase, FilterPushdownPropagation,
};
use datafusion::physical_plan::metrics::{BaselineMetrics, ExecutionPlanMetricsSet, MetricsSet};
use datafusion::physical_plan::statistics::StatisticsArgs;
use datafusion::physical_plan::stream::RecordBatchStreamAdapter;
use datafusion::physical_plan::{
    DisplayAs, DisplayFormatType, ExecutionPlan, Partitioning, PlanProperties,
};
use harrowdb_storage::columns::{MayMatch, Zone};
use harrowdb_storage::{KeyRange, RegionSize};

use super::zone_test::ChangingTest;
use crate::arrow::ZonedColumn;

/// DataFusion runs all partitions at once and divides the memory limit among them, so a query has
/// a quarter of the regions of a job: about two for each thread, and at least eight.
pub(in crate::sql) fn region_size(session: &dyn Session) -> RegionSize {
    RegionSize::ForThreads(session.config().target_partitions().div_ceil(4))
}

/// Regions have a largest size, so a large table has more of them than this. They then share.
fn most_partitions(session: &dyn Session) -> usize {
    16.max(4 * session.config().target_partitions())
}

/// Gives a region's next batch. It may leave out the zones that fail a test.
pub(in crate::sql) type NextBatch =
    Box<dyn FnMut(Option<MayMatch<'_>>) -> Result<Option<RecordBatch>> + Send>;

/// Starts to read one region.
pub(in crate::sql) type RegionReader = Arc<dyn Fn() -> Result<NextBatch> + Send + Sync>;

#[derive(Clone)]
pub(in crate::sql) struct ScanExec {
    description: String,
    partitions: Vec<Vec<RegionReader>>,
    properties: Arc<PlanProperties>,
    pub(super) statistics: Arc<Statistics>,
    /// For each field, how zones know it. It is empty if no zone may be skipped.
    pub(super) zoned: Arc<[Option<ZonedColumn>]>,
    /// The field that the rows are most likely sorted by.
    pub(super) leading_key: Option<String>,
    /// No row that fails one of these is needed. Some of them grow stricter as the query runs.
    filters: Vec<Arc<dyn PhysicalExpr>>,
    metrics: ExecutionPlanMetricsSet,
    /// What must last as long as the plan. The query's other scans find their snapshot through it.
    _held: Arc<dyn Any + Send + Sync>,
}

impl ScanExec {
    pub const NAME: &str = "HarrowdbScan";

    /// `regions` are in key order.
    pub fn new(
        description: String,
        schema: SchemaRef,
        regions: Vec<RegionReader>,
        session: &dyn Session,
        held: Arc<dyn Any + Send + Sync>,
    ) -> Self {
        let share = regions.len().div_ceil(most_partitions(session)).max(1);
        let mut partitions = Vec::from_iter(regions.chunks(share).map(<[_]>::to_vec));
        partitions.resize_with(partitions.len().max(1), Vec::new);
        let properties = Arc::new(PlanProperties::new(
            EquivalenceProperties::new(schema.clone()),
            Partitioning::UnknownPartitioning(partitions.len()),
            EmissionType::Incremental,
            Boundedness::Bounded,
        ));
        Self {
            description: format!("{description}, regions={}", regions.len()),
            partitions,
            properties,
            statistics: Arc::new(Statistics::new_unknown(&schema)),
            zoned: Arc::default(),
            leading_key: None,
            filters: Vec::new(),
            metrics: ExecutionPlanMetricsSet::new(),
            _held: held,
        }
    }

    /// Promises that each partition is in this order.
    pub(super) fn sorted_by(mut self, order: Vec<PhysicalSortExpr>) -> Self {
        let equivalences = EquivalenceProperties::new_with_orderings(self.schema(), [order]);
        self.properties = Arc::new((*self.properties).clone().with_eq_properties(equivalences));
        self
    }
}

impl ExecutionPlan for ScanExec {
    fn name(&self) -> &str {
        Self::NAME
    }

    fn properties(&self) -> &Arc<PlanProperties> {
        &self.properties
    }

    fn children(&self) -> Vec<&Arc<dyn ExecutionPlan>> {
        Vec::new()
    }

    fn with_new_children(
        self: Arc<Self>,
        _: Vec<Arc<dyn ExecutionPlan>>,
    ) -> Result<Arc<dyn ExecutionPlan>> {
        Ok(self)
    }

    fn apply_expressions(
        &self,
        visit: &mut dyn FnMut(&Arc<dyn PhysicalExpr>) -> Result<TreeNodeRecursion>,
    ) -> Result<TreeNodeRecursion> {
        self.filters.iter().apply_until_stop(visit)
    }

    fn statistics_from_inputs(
        &self,
        _: &[Arc<Statistics>],
        args: &StatisticsArgs,
    ) -> Result<Arc<Statistics>> {
        let partitions = if args.partition().is_some() { self.partitions.len() } else { 1 };
        if partitions == 1 && self.filters.is_empty() {
            return Ok(self.statistics.clone());
        }
        let mut share = (*self.statistics).clone().to_inexact();
        share.num_rows = share.num_rows.map(|rows| rows.div_ceil(partitions));
        share.total_byte_size = share.total_byte_size.map(|bytes| bytes.div_ceil(partitions));
        Ok(Arc::new(share))
    }

    /// The filters are only used to skip zones, so their owners must still apply them.
    fn handle_child_pushdown_result(
        &self,
        _: FilterPushdownPhase,
        pushed: ChildPushdownResult,
        _: &ConfigOptions,
    ) -> Result<FilterPushdownPropagation<Arc<dyn ExecutionPlan>>> {
        let mut scan = self.clone();
        for offered in &pushed.parent_filters {
            if !self.zoned.is_empty() && !scan.filters.contains(&offered.filter) {
                scan.filters.push(offered.filter.clone());
            }
        }
        let answer = FilterPushdownPropagation::all_unsupported(pushed);
        let has_changed = scan.filters.len() > self.filters.len();
        Ok(if has_changed { answer.with_updated_node(Arc::new(scan) as _) } else { answer })
    }

    fn metrics(&self) -> Option<MetricsSet> {
        Some(self.metrics.clone_inner())
    }

    /// A batch takes no longer than one of any other operator, so it is read on the query's threads.
    fn execute(&self, partition: usize, _: Arc<TaskContext>) -> Result<SendableRecordBatchStream> {
        let mut reader = PartitionReader {
            regions: self.partitions[partition].clone().into_iter(),
            current: None,
            test: ChangingTest::new(self.zoned.clone(), self.filters.clone()),
        };
        let metrics = BaselineMetrics::new(&self.metrics, partition);
        let batches = std::iter::from_fn(move || {
            let _timer = metrics.elapsed_compute().timer();
            let batch = reader.next_batch().inspect_err(|_| reader.stop()).transpose()?;
            Some(batch.inspect(|batch| metrics.record_output(batch.num_rows())))
        });
        Ok(Box::pin(RecordBatchStreamAdapter::new(self.schema(), futures::stream::iter(batches))))
    }
}

struct PartitionReader {
    regions: std::vec::IntoIter<RegionReader>,
    current: Option<NextBatch>,
    test: ChangingTest,
}

impl PartitionReader {
    fn next_batch(&mut self) -> Result<Option<RecordBatch>> {
        let test = self.test.current()?;
        let may_match = |zone: &Zone<'_>| test.may_match(zone);
        let zones = (!test.passes_all()).then_some(&may_match as MayMatch<'_>);
        loop {
            if let Some(current) = &mut self.current
                && let Some(batch) = current(zones)?
            {
                return Ok(Some(batch));
            }
            self.current = self.regions.next().map(|region| region()).transpose()?;
            if self.current.is_none() {
                return Ok(None);
            }
        }
    }

    fn stop(&mut self) {
        self.regions = Vec::new().into_iter();
        self.current = None;
    }
}

impl DisplayAs for ScanExec {
    fn fmt_as(&self, _: DisplayFormatType, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{self:?}")
    }
}

impl fmt::Debug for ScanExec {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{}: {}", self.name(), self.description)?;
        self.filters.iter().try_for_each(|filter| write!(f, ", zones where {filter}"))
    }
}

/// Key ranges, for EXPLAIN.
pub(in crate::sql) fn describe(ranges: &[KeyRange]) -> String {
    const SHOWN: usize = 8;
    match ranges {
        [only] if *only == KeyRange::all() => "all".to_owned(),
        _ if ranges.len() <= SHOWN => format!("{ranges:?}"),
        _ => format!("{:?} and {} more", &ranges[..SHOWN], ranges.len() - SHOWN),
    }
}
