//! The column names on the left of an UPDATE's assignments.
//!
//! DataFusion takes them as they are written, though it lowers the case of every other name. So
//! `SET Name = Name` could mean two columns, and of two values for one column it keeps the last.

use std::collections::HashSet;
use std::ops::ControlFlow;

use datafusion::common::plan_err;
use datafusion::error::Result;
use datafusion::sql::parser::Statement;
use datafusion::sql::planner::IdentNormalizer;
use datafusion::sql::sqlparser::ast::{self, AssignmentTarget, ObjectNamePart};

/// A copy of an UPDATE whose assigned columns are spelled like any other name. `None` if they
/// already are, or it is another statement.
pub(super) fn normalized(
    statement: &Statement,
    normalizer: &IdentNormalizer,
) -> Result<Option<Statement>> {
    // Other statements can be far too large to copy for nothing.
    let is_update = |statement: &ast::Statement| match statement {
        ast::Statement::Update(_) => ControlFlow::Break(()),
        _ => ControlFlow::Continue(()),
    };
    match statement {
        Statement::Explain(explain) => {
            let Some(inner) = normalized(&explain.statement, normalizer)? else { return Ok(None) };
            let mut explain = explain.clone();
            *explain.statement = inner;
            Ok(Some(Statement::Explain(explain)))
        }
        Statement::Statement(written) if ast::visit_statements(written, is_update).is_break() => {
            let mut copy = written.clone();
            let walk = ast::visit_statements_mut(&mut copy, |statement| match statement {
                ast::Statement::Update(update) => normalize(update, normalizer),
                _ => ControlFlow::Continue(()),
            });
            if let ControlFlow::Break(column) = walk {
                return plan_err!("column {column:?} is set twice");
            }
            Ok((copy != *written).then_some(Statement::Statement(copy)))
        }
        _ => Ok(None),
    }
}

/// Breaks with a column that is set twice.
fn normalize(update: &mut ast::Update, normalizer: &IdentNormalizer) -> ControlFlow<String> {
    let mut assigned = HashSet::new();
    for assignment in &mut update.assignments {
        let AssignmentTarget::ColumnName(name) = &mut assignment.target else { continue };
        let Some(ObjectNamePart::Identifier(column)) = name.0.last_mut() else { continue };
        column.value = normalizer.normalize(column.clone());
        if !assigned.insert(column.value.clone()) {
            return ControlFlow::Break(column.value.clone());
        }
    }
    ControlFlow::Continue(())
}
