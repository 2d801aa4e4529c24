//! Wraps each value that a statement writes in a call, which can be found again in the plan.

use datafusion::arrow::datatypes::DataType;
use datafusion::common::internal_err;
use datafusion::error::Result;
use datafusion::logical_expr::{
    ColumnarValue, Expr, ScalarFunctionArgs, ScalarUDF, ScalarUDFImpl, Signature, Volatility,
};
use datafusion::sql::parser::Statement;
use datafusion::sql::sqlparser::ast::{self, SelectItem, SetExpr, SetOperator, SetQuantifier};
use harrowdb_planner::walk::{self, NodeMut};

use super::inner_lists::as_call;
use super::long_numbers::keep_digits;
use crate::sql::syntax::visit;

const MARKER: &str = "harrowdb_written_value";

/// The types for a VALUES list that a write only reads from.
#[derive(Clone, Copy)]
pub(in crate::sql) enum ListTypes {
    /// Its own, where it has any.
    Own,
    OfWrittenColumns,
}

/// Marks the values of SET and VALUES. Returns whether the statement writes to typed columns.
pub(super) fn mark_written_values(statement: &mut Statement, types: ListTypes) -> bool {
    let mut lists = InnerLists { types, is_prepared: false };
    let mut is_write = false;
    visit(statement, |node| {
        if let NodeMut::Statement(statement) = node {
            is_write |= mark_write(statement, &mut lists);
        }
    });
    is_write
}

/// The function that a marked statement needs to be planned.
pub(super) fn marker() -> ScalarUDF {
    Marker(Signature::any(1, Volatility::Immutable)).into()
}

pub(super) fn is_marked(expr: &Expr) -> bool {
    matches!(expr, Expr::ScalarFunction(call) if call.name() == MARKER)
}

pub(super) fn unmarked(expr: Expr) -> Expr {
    match expr {
        Expr::ScalarFunction(mut call) if call.name() == MARKER => call.args.remove(0),
        other => other,
    }
}

/// Returns whether the statement is a write.
fn mark_write(statement: &mut ast::Statement, lists: &mut InnerLists) -> bool {
    match statement {
        ast::Statement::Update(update) => {
            update.assignments.iter_mut().for_each(|assignment| mark(&mut assignment.value));
        }
        ast::Statement::Insert(insert) => mark_rows(&mut insert.source, lists),
        // Without declared columns, the table takes the types of the query.
        ast::Statement::CreateTable(command) if !command.columns.is_empty() => {
            mark_rows(&mut command.query, lists);
        }
        ast::Statement::Prepare { .. } => {
            lists.is_prepared = true;
            return false;
        }
        _ => return false,
    }
    true
}

fn mark_rows(query: &mut Option<Box<ast::Query>>, lists: &InnerLists) {
    let Some(query) = query else { return };
    // What a query selects needs no marker, since it is cast in a step of its own.
    if let SetExpr::Select(select) = &mut *query.body {
        for item in &mut select.projection {
            if let SelectItem::UnnamedExpr(expr) | SelectItem::ExprWithAlias { expr, .. } = item {
                keep_digits(expr);
            }
        }
    }
    mark_written_lists(&mut query.body);
    walk::change(query, |node| {
        if let NodeMut::EndOfQuery(query) = node {
            lists.settle(query);
        }
    });
}

/// Marks the lists whose rows are written just as they are.
fn mark_written_lists(body: &mut SetExpr) {
    let mut waiting = vec![body];
    while let Some(body) = waiting.pop() {
        match body {
            SetExpr::Values(list) => mark_list(list),
            SetExpr::Query(inner) => waiting.push(&mut inner.body),
            SetExpr::SetOperation {
                op: SetOperator::Union,
                set_quantifier: SetQuantifier::All | SetQuantifier::Distinct | SetQuantifier::None,
                left,
                right,
            } => waiting.extend([&mut **left, right]),
            _ => {}
        }
    }
}

/// Lets each of the other lists keep its own types, or else marks it.
struct InnerLists {
    types: ListTypes,
    is_prepared: bool,
}

impl InnerLists {
    fn settle(&self, query: &mut ast::Query) {
        let mut waiting = vec![&mut *query.body];
        while let Some(body) = waiting.pop() {
            match body {
                SetExpr::SetOperation { left, right, .. } => waiting.extend([&mut **left, right]),
                SetExpr::Values(list) if !has_markers(list) => {
                    let call = match self.types {
                        ListTypes::Own => as_call(list, self.is_prepared),
                        ListTypes::OfWrittenColumns => None,
                    };
                    match call {
                        Some(call) => *body = call,
                        None => mark_list(list),
                    }
                }
                _ => {}
            }
        }
    }
}

fn mark_list(list: &mut ast::Values) {
    list.rows.iter_mut().flat_map(|row| &mut row.content).for_each(mark);
}

fn has_markers(list: &ast::Values) -> bool {
    let first = list.rows.first().and_then(|row| row.content.first());
    matches!(first, Some(ast::Expr::Function(call)) if call.name.to_string() == MARKER)
}

/// A parameter is marked too. Alone it would get its column's type, and EXECUTE would cast to that.
fn mark(value: &mut ast::Expr) {
    keep_digits(value);
    let argument = std::mem::replace(value, ast::Expr::value(ast::Value::Null));
    *value = ast::Expr::Function(ast::Function {
        name: ast::Ident::new(MARKER).into(),
        args: ast::FunctionArguments::List(ast::FunctionArgumentList {
            args: vec![ast::FunctionArg::Unnamed(ast::FunctionArgExpr::Expr(argument))],
            duplicate_treatment: None,
            clauses: Vec::new(),
        }),
        uses_odbc_syntax: false,
        parameters: ast::FunctionArguments::None,
        within_group: Vec::new(),
        filter: None,
        null_treatment: None,
        over: None,
    });
}

/// It has the type of NULL, which DataFusion always casts, and to any type.
#[derive(Debug, PartialEq, Eq, Hash)]
struct Marker(Signature);

impl ScalarUDFImpl for Marker {
    fn name(&self) -> &str {
        MARKER
    }

    fn signature(&self) -> &Signature {
        &self.0
    }

    fn return_type(&self, _: &[DataType]) -> Result<DataType> {
        Ok(DataType::Null)
    }

    fn invoke_with_args(&self, _: ScalarFunctionArgs) -> Result<ColumnarValue> {
        internal_err!("a value to write was not matched with its column")
    }
}
