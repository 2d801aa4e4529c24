//! Keeps the types of a VALUES list that a write only reads from.
//!
//! DataFusion gives every list in a write the types of the written columns, by position. So in
//! `INSERT ... SELECT a, b * 1000 FROM (VALUES ...)`, `b` would be rounded before it is multiplied.
//! Such a list becomes a call of a table function, which types it as a plain query would.
//!
//! A list that mixes kinds of value is left as it is, since a common type would change some of
//! them: `'007'` beside `3` would become 7.

use std::sync::Arc;

use datafusion::catalog::{TableFunctionArgs, TableFunctionImpl, TableProvider};
use datafusion::common::{ScalarValue, plan_err};
use datafusion::datasource::ViewTable;
use datafusion::error::Result;
use datafusion::logical_expr::{Expr, LogicalPlanBuilder};
use datafusion::sql::sqlparser::ast::{self, FunctionArg, FunctionArgExpr, SetExpr, TableFactor};
use datafusion::sql::sqlparser::dialect::GenericDialect;
use datafusion::sql::sqlparser::parser::Parser;
use harrowdb_planner::walk::{self, Node};

pub(super) const INNER_LIST: &str = "harrowdb_inner_list";

/// A query that gives the list's rows. `None` if it has no types of its own, or is malformed.
pub(super) fn as_call(list: &ast::Values, is_prepared: bool) -> Option<SetExpr> {
    let width = list.rows.first()?.content.len();
    if width == 0 || list.value_keyword || list.rows.iter().any(|row| row.content.len() != width) {
        return None;
    }
    if !(0..width).all(|column| is_of_one_kind(list, column, is_prepared)) {
        return None;
    }
    let query = format!("SELECT * FROM {INNER_LIST}({width})");
    let mut parser = Parser::new(&GenericDialect).try_with_sql(&query).ok()?;
    let mut select = parser.parse_select().ok()?;
    let TableFactor::Table { args: Some(call), .. } = &mut select.from.first_mut()?.relation else {
        return None;
    };
    let values = list.rows.iter().flat_map(|row| row.content.clone());
    call.args.extend(values.map(|value| FunctionArg::Unnamed(FunctionArgExpr::Expr(value))));
    Some(SetExpr::Select(Box::new(select)))
}

#[derive(PartialEq)]
enum Kind<'a> {
    Null,
    /// A number that a double holds, so that it can stand beside any other such.
    Number,
    LongInteger,
    Text,
    Truth,
    Typed(&'a ast::DataType),
    Computed,
}

fn is_of_one_kind(list: &ast::Values, column: usize, is_prepared: bool) -> bool {
    let mut common = None;
    for row in &list.rows {
        match kind_of(&row.content[column]) {
            None => return false,
            // A table function's arguments are worked out once, which would stop `now()`.
            Some(Kind::Computed) if is_prepared => return false,
            Some(Kind::Null) => {}
            Some(kind) if common.is_none() => common = Some(kind),
            kind if kind != common => return false,
            _ => {}
        }
    }
    true
}

/// `None` for a value that needs its column's type: a parameter, or a long fraction.
fn kind_of(value: &ast::Expr) -> Option<Kind<'_>> {
    use ast::Expr::{Cast, Nested, TypedString, UnaryOp, Value};
    let is_parameter = |node: Node<'_>| match node {
        Node::Expr(Value(term)) => matches!(term.value, ast::Value::Placeholder(_)),
        _ => false,
    };
    if walk::any(value, is_parameter) {
        return None;
    }
    Some(match value {
        Nested(inner) | UnaryOp { expr: inner, .. } => kind_of(inner)?,
        Value(literal) => match &literal.value {
            ast::Value::Null => Kind::Null,
            ast::Value::Boolean(_) => Kind::Truth,
            ast::Value::Number(digits, _) if digits.len() <= f64::DIGITS as usize => Kind::Number,
            ast::Value::Number(digits, _) => {
                digits.parse::<i64>().ok().map(|_| Kind::LongInteger)?
            }
            ast::Value::SingleQuotedString(_) => Kind::Text,
            _ => Kind::Computed,
        },
        TypedString(typed) => Kind::Typed(&typed.data_type),
        Cast { expr, data_type, .. } if matches!(**expr, Value(_)) => Kind::Typed(data_type),
        _ => Kind::Computed,
    })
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
