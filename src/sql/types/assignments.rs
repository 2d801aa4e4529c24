//! Replaces the casts that DataFusion adds to what INSERT, UPDATE and CREATE TABLE write.
//!
//! In a plan such a cast looks just like one that the user wrote, which must stay. So each value of
//! a VALUES list or a SET is wrapped in a marker before planning: the cast around it is DataFusion's.

use std::any::Any;
use std::sync::Arc;

use datafusion::arrow::datatypes::DataType;
use datafusion::common::DFSchema;
use datafusion::common::tree_node::{Transformed, TreeNode};
use datafusion::datasource::source_as_provider;
use datafusion::error::Result;
use datafusion::execution::{FunctionRegistry, SessionState};
use datafusion::logical_expr::{
    Cast, DdlStatement, Expr, ExprSchemable, LogicalPlan, Projection, cast,
};
use datafusion::sql::parser::Statement;
use harrowdb_planner::statement_to_plan;

use super::conversion::converted;
use super::inner_lists::{INNER_LIST, InnerList};
use super::marker::{ListTypes, is_marked, mark_written_values, marker, unmarked};
use crate::sql::table::SqlTable;

/// Makes a value fit the column of a name and a type.
type Fit = fn(Expr, &str, &DataType) -> Expr;

pub(super) async fn plan(
    state: &SessionState,
    mut statement: Statement,
    list_types: ListTypes,
) -> Result<LogicalPlan> {
    if !mark_written_values(&mut statement, list_types) {
        return statement_to_plan(state, statement).await;
    }
    // Only this copy of the state knows these functions.
    let mut state = state.clone();
    state.register_udf(Arc::new(marker()))?;
    state.register_udtf(INNER_LIST, Arc::new(InnerList));
    let plan = statement_to_plan(&state, statement).await?;
    Ok(plan.transform_down(replace_casts)?.data)
}

fn replace_casts(step: LogicalPlan) -> Result<Transformed<LogicalPlan>> {
    let fit: Fit = match &step {
        LogicalPlan::Ddl(DdlStatement::CreateMemoryTable(_)) => converted,
        LogicalPlan::Dml(change) => {
            let table = source_as_provider(&change.target);
            match table.is_ok_and(|table| (&*table as &dyn Any).is::<SqlTable>()) {
                true => converted,
                // A table of another source keeps DataFusion's rules.
                false => |value, _, data_type| cast(value, data_type.clone()),
            }
        }
        _ => return Ok(Transformed::no(step)),
    };
    step.map_children(|rows| {
        // The last step of a write gives each column its value.
        let LogicalPlan::Projection(mut columns) = rows else { return Ok(Transformed::no(rows)) };
        let names = names_of_inputs(&columns);
        let input = Arc::unwrap_or_clone(columns.input);
        let input =
            input.transform_up_with_subqueries(|step| Ok(fit_values(step, &names, fit)))?.data;
        for column in &mut columns.expr {
            if let Expr::Alias(column) = column {
                refit(&mut column.expr, &column.name, input.schema(), fit);
            }
        }
        columns.input = Arc::new(input);
        Ok(Transformed::yes(LogicalPlan::Projection(columns)))
    })
}

/// For each column of an INSERT's query, the name of the column that it is written to.
fn names_of_inputs(columns: &Projection) -> Vec<String> {
    let inputs = columns.input.schema();
    let mut names = vec![String::new(); inputs.fields().len()];
    for (value, column) in columns.expr.iter().zip(columns.schema.fields()) {
        for input in value.column_refs() {
            if let Some(position) = inputs.maybe_index_of_column(input) {
                names[position].clone_from(column.name());
            }
        }
    }
    names
}

/// A list with markers has the types of the written columns, in their order.
fn fit_values(step: LogicalPlan, names: &[String], fit: Fit) -> Transformed<LogicalPlan> {
    let LogicalPlan::Values(mut list) = step else { return Transformed::no(step) };
    let no_columns = DFSchema::empty();
    for row in &mut list.values {
        for (value, name) in row.iter_mut().zip(names) {
            // A list with its own types has no markers, and its casts are not ours to judge.
            if matches!(value, Expr::Cast(cast) if is_marked(&cast.expr)) {
                refit(value, name, &no_columns, fit);
            }
        }
    }
    Transformed::yes(LogicalPlan::Values(list))
}

/// Takes the cast and the marker off a value, and makes it fit its column if it does not yet.
fn refit(written: &mut Expr, name: &str, schema: &DFSchema, fit: Fit) {
    let Expr::Cast(Cast { expr, field }) = written else { return };
    let value = unmarked(std::mem::take(&mut **expr));
    let has_the_type = value.get_type(schema).is_ok_and(|found| found == *field.data_type());
    *written = if has_the_type { value } else { fit(value, name, field.data_type()) };
}
