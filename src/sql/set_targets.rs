//! The column names on the left of an UPDATE's assignments.
//!
//! DataFusion takes them as they are written, though it lowers the case of every other name. So
//! `SET Name = Name` could mean two columns, and of two values for one column it keeps the last.

use std::collections::HashSet;

use datafusion::common::plan_err;
use datafusion::error::Result;
use datafusion::sql::parser::Statement;
use datafusion::sql::planner::IdentNormalizer;
use datafusion::sql::sqlparser::ast::{self, AssignmentTarget, ObjectNamePart};
use harrowdb_planner::walk::{self, Node, NodeMut};

/// A copy of an UPDATE whose assigned columns are spelled like any other name. `None` if they
/// already are, or it is another statement.
pub(super) fn normalized(
    statement: &Statement,
    normalizer: &IdentNormalizer,
) -> Result<Option<Statement>> {
    // Other statements can be far too large to copy for nothing.
    let is_update = |node: Node<'_>| matches!(node, Node::Statement(ast::Statement::Update(_)));
    match statement {
        Statement::Explain(explain) => {
            let Some(inner) = normalized(&explain.statement, normalizer)? else { return Ok(None) };
            let mut explain = explain.clone();
            *explain.statement = inner;
            Ok(Some(Statement::Explain(explain)))
        }
        Statement::Statement(written) if walk::any(written, is_update) => {
            let mut copy = written.clone();
            let mut outcome = Ok(());
            walk::change(&mut copy, |node| {
                if let NodeMut::Statement(ast::Statement::Update(update)) = node
                    && outcome.is_ok()
                {
                    outcome = normalize(update, normalizer);
                }
            });
            outcome?;
            Ok((copy != *written).then_some(Statement::Statement(copy)))
        }
        _ => Ok(None),
    }
}

fn normalize(update: &mut ast::Update, normalizer: &IdentNormalizer) -> Result<()> {
    let mut assigned = HashSet::new();
    for assignment in &mut update.assignments {
        let AssignmentTarget::ColumnName(name) = &mut assignment.target else { continue };
        let Some(ObjectNamePart::Identifier(column)) = name.0.last_mut() else { continue };
        column.value = normalizer.normalize(column.clone());
        if !assigned.insert(column.value.clone()) {
            return plan_err!("column {:?} is set twice", column.value);
        }
    }
    Ok(())
}
