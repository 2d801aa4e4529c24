//! Takes a statement apart into clauses, each with the query that finds its rows and values.

use datafusion::common::{not_impl_err, plan_err};
use datafusion::error::Result;
use datafusion::sql::sqlparser::ast::{
    self, Assignment, AssignmentTarget, BinaryOperator, Expr, FromTable, Join, JoinConstraint,
    JoinOperator, MergeAction, MergeClauseKind, MergeInsertKind, MergeUpdateKind, ObjectName,
    SetExpr, Statement, TableFactor, TableWithJoins, UpdateTableFromKind,
};
use harrowdb_planner::walk::{self, Node};

/// A statement that needs queries.
pub(super) struct Written<'a> {
    pub with: Option<&'a ast::With>,
    pub target: &'a TableFactor,
    pub body: &'a Statement,
}

pub(super) struct Clause {
    pub verb: Verb,
    /// For an INSERT, none means all.
    pub columns: Vec<ObjectName>,
    pub values: Vec<Expr>,
    pub from: Vec<TableWithJoins>,
    pub condition: Option<Expr>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Verb {
    Update,
    Delete,
    Insert,
}

impl<'a> Written<'a> {
    /// `None` for any other statement.
    pub fn of(statement: &'a Statement) -> Option<Self> {
        let (with, body) = match statement {
            Statement::Query(query) => match &*query.body {
                SetExpr::Update(body) | SetExpr::Delete(body) | SetExpr::Merge(body) => {
                    (query.with.as_ref(), body)
                }
                _ => return None,
            },
            body => (None, body),
        };
        let (target, has_join) = match body {
            Statement::Merge(merge) => (&merge.table, true),
            Statement::Update(update) => {
                (only_table(std::slice::from_ref(&update.table))?, update.from.is_some())
            }
            Statement::Delete(delete) => {
                let (FromTable::WithFromKeyword(from) | FromTable::WithoutKeyword(from)) =
                    &delete.from;
                (only_table(from)?, delete.using.is_some())
            }
            _ => return None,
        };
        let has_subquery = walk::any(body, |node| matches!(node, Node::Query));
        let needs_queries = has_join || with.is_some() || has_subquery;
        needs_queries.then_some(Self { with, target, body })
    }

    /// `target` stands for the target in each clause, and `whole_target` where it is searched for
    /// rows that it lacks.
    pub fn clauses(&self, target: &TableFactor, whole_target: &TableFactor) -> Result<Vec<Clause>> {
        match self.body {
            Statement::Update(update) => Ok(vec![of_update(update, target)?]),
            Statement::Delete(delete) => Ok(vec![of_delete(delete, target)?]),
            Statement::Merge(merge) => of_merge(merge, target, whole_target),
            _ => Ok(Vec::new()),
        }
    }
}

fn only_table(tables: &[TableWithJoins]) -> Option<&TableFactor> {
    let [only] = tables else { return None };
    only.joins.is_empty().then_some(&only.relation)
}

fn of_update(update: &ast::Update, target: &TableFactor) -> Result<Clause> {
    refuse_any(&[
        ("RETURNING", update.returning.is_some() || update.output.is_some()),
        ("OR", update.or.is_some()),
        ("ORDER BY", !update.order_by.is_empty()),
        ("LIMIT", update.limit.is_some()),
    ])?;
    let mut from = vec![alone(target)];
    if let Some(UpdateTableFromKind::BeforeSet(more) | UpdateTableFromKind::AfterSet(more)) =
        &update.from
    {
        from.extend_from_slice(more);
    }
    let (columns, values) = split(&update.assignments)?;
    Ok(Clause { verb: Verb::Update, columns, values, from, condition: update.selection.clone() })
}

fn of_delete(delete: &ast::Delete, target: &TableFactor) -> Result<Clause> {
    refuse_any(&[
        ("RETURNING", delete.returning.is_some() || delete.output.is_some()),
        ("a table before FROM", !delete.tables.is_empty()),
        ("ORDER BY", !delete.order_by.is_empty()),
        ("LIMIT", delete.limit.is_some()),
    ])?;
    let mut from = vec![alone(target)];
    from.extend(delete.using.iter().flatten().cloned());
    let condition = delete.selection.clone();
    Ok(Clause { verb: Verb::Delete, columns: Vec::new(), values: Vec::new(), from, condition })
}

fn of_merge(
    merge: &ast::Merge,
    target: &TableFactor,
    whole_target: &TableFactor,
) -> Result<Vec<Clause>> {
    refuse_any(&[("RETURNING or OUTPUT", merge.output.is_some())])?;
    if merge.clauses.is_empty() {
        return plan_err!("MERGE needs at least one WHEN clause");
    }
    let on = || JoinConstraint::On((*merge.on).clone());
    let mut clauses = Vec::new();
    for (number, clause) in merge.clauses.iter().enumerate() {
        let from = match kind_of(clause) {
            MergeClauseKind::Matched => join(target, JoinOperator::Inner(on()), &merge.source),
            MergeClauseKind::NotMatchedBySource => {
                join(target, JoinOperator::LeftAnti(on()), &merge.source)
            }
            _ => join(&merge.source, JoinOperator::LeftAnti(on()), whole_target),
        };
        let condition = condition_of(clause, &merge.clauses[..number])?;
        clauses.extend(of_action(&clause.action, from, condition)?);
    }
    Ok(clauses)
}

fn kind_of(clause: &ast::MergeClause) -> MergeClauseKind {
    match clause.clause_kind {
        MergeClauseKind::NotMatchedByTarget => MergeClauseKind::NotMatched,
        kind => kind,
    }
}

/// A row goes to the first clause of its kind whose condition it meets.
fn condition_of(clause: &ast::MergeClause, earlier: &[ast::MergeClause]) -> Result<Option<Expr>> {
    let nested = |condition: &Expr| Box::new(Expr::Nested(Box::new(condition.clone())));
    let mut terms = Vec::new();
    for rival in earlier.iter().filter(|rival| kind_of(rival) == kind_of(clause)) {
        let Some(taken) = &rival.predicate else {
            return plan_err!(
                "no row can reach {clause}, since a clause before it has no condition"
            );
        };
        terms.push(Box::new(Expr::IsNotTrue(nested(taken))));
    }
    terms.extend(clause.predicate.as_ref().map(nested));
    let both = |left, right| Box::new(Expr::BinaryOp { left, op: BinaryOperator::And, right });
    Ok(terms.into_iter().reduce(both).map(|all| *all))
}

/// `None` for DO NOTHING.
fn of_action(
    action: &MergeAction,
    from: TableWithJoins,
    condition: Option<Expr>,
) -> Result<Option<Clause>> {
    let (verb, columns, values) = match action {
        MergeAction::DoNothing { .. } => return Ok(None),
        MergeAction::Delete { .. } => (Verb::Delete, Vec::new(), Vec::new()),
        MergeAction::Update(update) => {
            let has_where = update.update_predicate.is_some() || update.delete_predicate.is_some();
            refuse_any(&[("WHERE after an action", has_where)])?;
            let MergeUpdateKind::Set(assignments) = &update.kind else {
                return not_impl_err!("UPDATE SET * in a MERGE; name the columns");
            };
            let (columns, values) = split(assignments)?;
            (Verb::Update, columns, values)
        }
        MergeAction::Insert(insert) => {
            refuse_any(&[("WHERE after an action", insert.insert_predicate.is_some())])?;
            match &insert.kind {
                MergeInsertKind::Values(list) if list.rows.len() == 1 => {
                    (Verb::Insert, insert.columns.clone(), list.rows[0].content.clone())
                }
                _ => {
                    return not_impl_err!("an INSERT in a MERGE without exactly one row of VALUES");
                }
            }
        }
    };
    Ok(Some(Clause { verb, columns, values, from: vec![from], condition }))
}

fn split(assignments: &[Assignment]) -> Result<(Vec<ObjectName>, Vec<Expr>)> {
    let pair = |assignment: &Assignment| match &assignment.target {
        AssignmentTarget::ColumnName(name) => Ok((name.clone(), assignment.value.clone())),
        AssignmentTarget::Tuple(_) => not_impl_err!("SET of several columns in brackets"),
    };
    assignments.iter().map(pair).collect()
}

fn alone(table: &TableFactor) -> TableWithJoins {
    TableWithJoins { relation: table.clone(), joins: Vec::new() }
}

fn join(left: &TableFactor, join_operator: JoinOperator, right: &TableFactor) -> TableWithJoins {
    let join = Join { relation: right.clone(), global: false, join_operator };
    TableWithJoins { relation: left.clone(), joins: vec![join] }
}

fn refuse_any(features: &[(&str, bool)]) -> Result<()> {
    match features.iter().find(|(_, is_present)| *is_present) {
        Some((feature, _)) => {
            not_impl_err!("{feature} is not supported in a statement that changes rows")
        }
        None => Ok(()),
    }
}
