//! Keeps the types of a VALUES list that a write only reads from.
//!
//! DataFusion gives every list in a write the types of the written columns, by position. So in
//! `INSERT ... SELECT a, b * 1000 FROM (VALUES ...)`, `b` would be rounded before it is multiplied.
//! Such a list becomes a call of a table function, which types it as a plain query would.

use std::sync::Arc;

use datafusion::catalog::{TableFunctionArgs, TableFunctionImpl, TableProvider};
use datafusion::common::{ScalarValue, plan_err};
use datafusion::datasource::ViewTable;
use datafusion::error::Result;
use datafusion::logical_expr::{Expr, LogicalPlanBuilder};
use datafusion::sql::sqlparser::ast::{self, FunctionArg, FunctionArgExpr, SetExpr, TableFactor};
use datafusion::sql::sqlparser::dialect::GenericDialect;
use datafusion::sql::sqlparser::parser::Parser;

pub(super) const INNER_LIST: &str = "harrowdb_inner_list";

/// A query that gives the list's rows. `None` if the list is malformed, which DataFusion will say.
pub(super) fn as_call(list: &ast::Values) -> Option<SetExpr> {
    let width = list.rows.first()?.content.len();
    if width == 0 || list.value_keyword || list.rows.iter().any(|row| row.content.len() != width) {
        return None;
    }
    let query = format!("SELECT * FROM {INNER_LIST}({width})");
    let mut select = Parser::new(&GenericDialect).try_with_sql(&query).ok()?.parse_select().ok()?;
    let TableFactor::Table { args: Some(call), .. } = &mut select.from.first_mut()?.relation else {
        return None;
    };
    let values = list.rows.iter().flat_map(|row| row.content.clone());
    call.args.extend(values.map(|value| FunctionArg::Unnamed(FunctionArgExpr::Expr(value))));
    Some(SetExpr::Select(Box::new(select)))
}

/// Takes the number of columns, and then the values row by row.
#[derive(Debug)]
pub(super) struct InnerList;

impl TableFunctionImpl for InnerList {
    fn call_with_args(&self, call: TableFunctionArgs) -> Result<Arc<dyn TableProvider>> {
        let [Expr::Literal(ScalarValue::Int64(Some(width @ 1..)), _), values @ ..] = call.exprs()
        else {
            return plan_err!("{INNER_LIST} takes a number of columns, and then values");
        };
        let rows = values.chunks(*width as usize).map(<[Expr]>::to_vec).collect();
        let plan = LogicalPlanBuilder::values(rows)?.build()?;
        Ok(Arc::new(ViewTable::new(plan, None)))
    }
}
