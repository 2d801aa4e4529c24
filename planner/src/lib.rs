//! The calls of `harrowdb` into DataFusion's planner. They are no stable API.
//!
//! The planner and the walks through a statement are generic or `async`, so they are compiled in
//! the crate that calls them: megabytes of code that runs once for each statement. Here it can be
//! built for size, while `harrowdb` is built for speed. So each function is plain, and a future
//! leaves in a box.

pub mod walk;

use datafusion::error::Result;
use datafusion::execution::SessionState;
use datafusion::logical_expr::LogicalPlan;
use datafusion::prelude::{DataFrame, SessionContext};
use datafusion::sql::parser::Statement;
use futures::future::BoxFuture;

/// Calls [`SessionState::statement_to_plan`].
pub fn statement_to_plan(
    state: &SessionState,
    statement: Statement,
) -> BoxFuture<'_, Result<LogicalPlan>> {
    Box::pin(state.statement_to_plan(statement))
}

/// Calls [`SessionContext::execute_logical_plan`].
pub fn execute_logical_plan(
    context: &SessionContext,
    plan: LogicalPlan,
) -> BoxFuture<'_, Result<DataFrame>> {
    Box::pin(context.execute_logical_plan(plan))
}
