//! A statement's place in a logical plan: a node whose inputs are its queries.

use std::cmp::Ordering;
use std::fmt;
use std::hash::{Hash, Hasher};
use std::sync::Arc;

use async_trait::async_trait;
use datafusion::arrow::datatypes::{DataType, Field, Schema};
use datafusion::catalog::Session;
use datafusion::common::{DFSchema, DFSchemaRef, not_impl_err};
use datafusion::error::Result;
use datafusion::execution::SessionState;
use datafusion::logical_expr::physical_planning_context::PhysicalPlanningContext;
use datafusion::logical_expr::{
    Expr, Extension, LogicalPlan, UserDefinedLogicalNode, UserDefinedLogicalNodeCore,
};
use datafusion::physical_plan::ExecutionPlan;
use datafusion::physical_planner::{ExtensionPlanner, PhysicalPlanner};

use super::action::Change;
use super::job::Job;
use crate::sql::memory::is_repeatable;
use crate::sql::sink;

#[derive(Debug)]
pub(super) struct ChangeNode {
    change: Arc<Change>,
    queries: Vec<LogicalPlan>,
    schema: DFSchemaRef,
}

impl ChangeNode {
    pub fn plan(change: Change, queries: Vec<LogicalPlan>) -> Result<LogicalPlan> {
        let count = Schema::new(vec![Field::new("count", DataType::UInt64, false)]);
        let schema = Arc::new(DFSchema::try_from(count)?);
        let node = Arc::new(Self { change: Arc::new(change), queries, schema });
        Ok(LogicalPlan::Extension(Extension { node }))
    }

    fn description(&self) -> String {
        let verbs = Vec::from_iter(self.change.actions.iter().map(|action| action.verb));
        format!("HarrowdbChange: table={}, actions={verbs:?}", self.change.table.table().name())
    }

    fn identity(&self) -> (*const Change, &[LogicalPlan]) {
        (Arc::as_ptr(&self.change), &self.queries)
    }
}

impl UserDefinedLogicalNodeCore for ChangeNode {
    fn name(&self) -> &str {
        "HarrowdbChange"
    }

    fn inputs(&self) -> Vec<&LogicalPlan> {
        self.queries.iter().collect()
    }

    fn schema(&self) -> &DFSchemaRef {
        &self.schema
    }

    fn expressions(&self) -> Vec<Expr> {
        Vec::new()
    }

    fn fmt_for_explain(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&self.description())
    }

    fn with_exprs_and_inputs(&self, _: Vec<Expr>, queries: Vec<LogicalPlan>) -> Result<Self> {
        Ok(Self { change: self.change.clone(), queries, schema: self.schema.clone() })
    }

    /// Without an answer, DataFusion would not narrow the queries' scans to the columns used.
    fn necessary_children_exprs(&self, _: &[usize]) -> Option<Vec<Vec<usize>>> {
        let all_columns = |query: &LogicalPlan| (0..query.schema().fields().len()).collect();
        Some(self.queries.iter().map(all_columns).collect())
    }
}

impl PartialEq for ChangeNode {
    fn eq(&self, other: &Self) -> bool {
        self.identity() == other.identity()
    }
}

impl Eq for ChangeNode {}

impl PartialOrd for ChangeNode {
    fn partial_cmp(&self, other: &Self) -> Option<Ordering> {
        self.identity().partial_cmp(&other.identity())
    }
}

impl Hash for ChangeNode {
    fn hash<H: Hasher>(&self, state: &mut H) {
        self.identity().hash(state);
    }
}

pub(in crate::sql) struct ChangePlanner;

#[async_trait]
impl ExtensionPlanner for ChangePlanner {
    /// The job plans its queries anew for each snapshot, so their physical plans are only checked.
    async fn plan_extension(
        &self,
        _: &dyn PhysicalPlanner,
        node: &dyn UserDefinedLogicalNode,
        _: &[&LogicalPlan],
        inputs: &[Arc<dyn ExecutionPlan>],
        session: &dyn Session,
        _: &PhysicalPlanningContext,
    ) -> Result<Option<Arc<dyn ExecutionPlan>>> {
        let node = node.as_any().downcast_ref::<ChangeNode>();
        let state = session.as_any().downcast_ref::<SessionState>();
        let Some((node, state)) = node.zip(state) else { return Ok(None) };
        if !inputs.iter().all(is_repeatable) {
            return not_impl_err!(
                "a statement that changes rows may read its sources twice, which is not supported \
                 for a source of your own; copy that into a table first"
            );
        }
        let job = Job::new(node.change.clone(), node.queries.clone(), state.clone());
        Ok(Some(sink::plan_job(node.description(), move || job.run())))
    }
}
