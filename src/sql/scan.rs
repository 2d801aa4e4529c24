//! The plan node that reads a table, region by region.

use std::fmt;
use std::sync::Arc;

use datafusion::arrow::array::RecordBatch;
use datafusion::arrow::datatypes::SchemaRef;
use datafusion::catalog::Session;
use datafusion::common::tree_node::TreeNodeRecursion;
use datafusion::error::Result;
use datafusion::execution::{SendableRecordBatchStream, TaskContext};
use datafusion::physical_expr::{EquivalenceProperties, PhysicalExpr};
use datafusion::physical_plan::execution_plan::{Boundedness, EmissionType};
use datafusion::physical_plan::stream::RecordBatchStreamAdapter;
use datafusion::physical_plan::{
    DisplayAs, DisplayFormatType, ExecutionPlan, Partitioning, PlanProperties,
};
use harrowdb_storage::{KeyRange, RegionSize, Snapshot};

use super::jobs::blocking;

/// DataFusion runs all partitions at once and divides the memory limit among them, so a query has
/// a quarter of the regions of a job: about two for each thread, and at least eight.
pub(super) fn region_size(session: &dyn Session) -> RegionSize {
    RegionSize::ForThreads(session.config().target_partitions().div_ceil(4))
}

/// Regions have a largest size, so a large table has more of them than this. They then share.
fn most_partitions(session: &dyn Session) -> usize {
    16.max(4 * session.config().target_partitions())
}

pub(super) type BatchIter = Box<dyn Iterator<Item = Result<RecordBatch>> + Send>;

/// Starts to read one region. Both it and its iterator may block.
pub(super) type RegionReader = Arc<dyn Fn() -> Result<BatchIter> + Send + Sync>;

pub(super) struct ScanExec {
    description: String,
    partitions: Vec<Vec<RegionReader>>,
    properties: Arc<PlanProperties>,
    /// Held so that the query's other scans find it.
    _snapshot: Arc<Snapshot>,
}

impl ScanExec {
    pub fn plan(
        description: String,
        schema: SchemaRef,
        regions: Vec<RegionReader>,
        session: &dyn Session,
        snapshot: Arc<Snapshot>,
    ) -> Arc<dyn ExecutionPlan> {
        let share = regions.len().div_ceil(most_partitions(session)).max(1);
        let mut partitions = Vec::from_iter(regions.chunks(share).map(<[_]>::to_vec));
        partitions.resize_with(partitions.len().max(1), Vec::new);
        let properties = Arc::new(PlanProperties::new(
            EquivalenceProperties::new(schema),
            Partitioning::UnknownPartitioning(partitions.len()),
            EmissionType::Incremental,
            Boundedness::Bounded,
        ));
        let description = format!("{description}, regions={}", regions.len());
        Arc::new(Self { description, partitions, properties, _snapshot: snapshot })
    }
}

impl ExecutionPlan for ScanExec {
    fn name(&self) -> &str {
        "HarrowdbScan"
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
        _: &mut dyn FnMut(&Arc<dyn PhysicalExpr>) -> Result<TreeNodeRecursion>,
    ) -> Result<TreeNodeRecursion> {
        Ok(TreeNodeRecursion::Continue)
    }

    fn execute(&self, partition: usize, _: Arc<TaskContext>) -> Result<SendableRecordBatchStream> {
        let open = |region: RegionReader| {
            region().unwrap_or_else(|error| Box::new(std::iter::once(Err(error))))
        };
        let batches = self.partitions[partition].clone().into_iter().flat_map(open);
        // A batch at a time, so that a stream that nobody polls holds no thread.
        let stream = futures::stream::try_unfold(batches, |mut batches| {
            blocking(move || Ok(batches.next().transpose()?.map(|batch| (batch, batches))))
        });
        Ok(Box::pin(RecordBatchStreamAdapter::new(self.schema(), stream)))
    }
}

impl DisplayAs for ScanExec {
    fn fmt_as(&self, _: DisplayFormatType, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{self:?}")
    }
}

impl fmt::Debug for ScanExec {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{}: {}", self.name(), self.description)
    }
}

/// Key ranges, for EXPLAIN.
pub(super) fn describe(ranges: &[KeyRange]) -> String {
    const SHOWN: usize = 8;
    match ranges {
        [only] if *only == KeyRange::all() => "all".to_owned(),
        _ if ranges.len() <= SHOWN => format!("{ranges:?}"),
        _ => format!("{:?} and {} more", &ranges[..SHOWN], ranges.len() - SHOWN),
    }
}
