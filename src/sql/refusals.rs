//! Statements that could not be run right, and are refused before anything changes.

use datafusion::common::tree_node::{TreeNode, TreeNodeRecursion};
use datafusion::common::{not_impl_err, plan_err};
use datafusion::error::Result;
use datafusion::logical_expr::{Expr, LogicalPlan, WriteOp};
use datafusion::sql::parser::{CopyToSource, CopyToStatement, Statement};
use datafusion::sql::sqlparser::ast;
use datafusion::sql::sqlparser::dialect::GenericDialect;
use datafusion::sql::sqlparser::keywords::Keyword;
use datafusion::sql::sqlparser::tokenizer::{Token, Tokenizer};
use harrowdb_planner::walk::{self, Node};

use super::{external, syntax};
use crate::mapping::options::by_name;

/// A chain of operators is a tree of that depth, which DataFusion clones and drops by recursion.
const MOST_TERMS: usize = 2000;
/// Planning an expression takes up to 7 KiB of stack for each level, and threads have 2 MiB.
const DEEPEST: usize = 200;

const OWN_ROW_ONLY: &str = "an UPDATE or DELETE can have no subquery or join here; harrowdb::sql::Session runs subqueries, \
     UPDATE ... FROM and DELETE ... USING on stored tables, unless they are prepared";

/// Lists of plain values are flat, so those of VALUES and IN may be of any length.
pub(super) fn check_size(sql: &str) -> Result<()> {
    // The parser has the better message for text that is not SQL.
    let mut tokens = Tokenizer::new(&GenericDialect, sql).tokenize().unwrap_or_default();
    tokens.retain(|token| !matches!(token, Token::Whitespace(_)));
    let is_term = |pair: &&[Token]| match pair {
        [Token::Comma | Token::LParen, Token::Minus] => false,
        [_, Token::Comma | Token::LParen | Token::RParen | Token::Number(..)] => false,
        [_, Token::SingleQuotedString(_) | Token::HexStringLiteral(_)] => false,
        [_, Token::Word(word)] => !matches!(
            word.keyword,
            Keyword::NULL | Keyword::TRUE | Keyword::FALSE | Keyword::DATE | Keyword::TIMESTAMP
        ),
        _ => true,
    };
    if tokens.windows(2).filter(is_term).count() > MOST_TERMS {
        return plan_err!(
            "the statement has more than {MOST_TERMS} names and operators; for many values use IN"
        );
    }
    Ok(())
}

pub(super) fn check_depth(statement: &Statement) -> Result<()> {
    let mut depth = 0;
    let goes_too_deep = |node: Node<'_>| {
        match node {
            Node::Expr(_) => depth += 1,
            Node::EndOfExpr => depth -= 1,
            _ => {}
        }
        depth > DEEPEST
    };
    let is_too_deep = match statement {
        Statement::Statement(statement) => walk::any(statement, goes_too_deep),
        Statement::CopyTo(CopyToStatement { source: CopyToSource::Query(query), .. }) => {
            walk::any(query, goes_too_deep)
        }
        Statement::Explain(explain) => return check_depth(&explain.statement),
        _ => false,
    };
    if is_too_deep {
        return plan_err!("an expression is over {DEEPEST} operators deep; for many values use IN");
    }
    Ok(())
}

/// Refuses clauses that DataFusion would drop without a word, though they say what is to change.
pub(super) fn check_clauses(statement: &Statement) -> Result<()> {
    match statement {
        Statement::Statement(statement) => {
            let mut outcome = Ok(());
            walk::any(statement, |node| {
                if let Node::Statement(inner) = node {
                    outcome = check_target(inner);
                }
                outcome.is_err()
            });
            outcome
        }
        Statement::Explain(explain) => check_clauses(&explain.statement),
        // Of two values for one option, the plan would keep only the last.
        Statement::CreateExternalTable(command) => {
            let options = command.options.iter();
            let options =
                options.map(|(name, value)| (syntax::option_name(name), value.to_string()));
            by_name(options).map(drop).map_err(external)
        }
        _ => Ok(()),
    }
}

fn check_target(statement: &ast::Statement) -> Result<()> {
    if let ast::Statement::Drop { temporary: true, .. } = statement {
        return plan_err!("DROP takes no TEMPORARY, since there are no temporary tables");
    }
    syntax::changed_tables(statement).into_iter().try_for_each(check_whole_table)
}

fn check_whole_table(table: &ast::TableFactor) -> Result<()> {
    let ast::TableFactor::Table { alias, args, partitions, sample, .. } = table else {
        return Ok(());
    };
    let renames_columns = alias.as_ref().is_some_and(|alias| !alias.columns.is_empty());
    if renames_columns || args.is_some() || sample.is_some() || !partitions.is_empty() {
        return not_impl_err!(
            "UPDATE, DELETE and MERGE take only a table's name and an alias, not {table}"
        );
    }
    Ok(())
}

/// Checks the plan as it was written: the optimizer may turn a subquery into anything.
pub(super) fn check_changes(plan: &LogicalPlan) -> Result<()> {
    let check_step = |step: &LogicalPlan| {
        if matches!(step, LogicalPlan::Join(_)) {
            return not_impl_err!("{OWN_ROW_ONLY}");
        }
        step.apply_expressions(|expr| check_own_row(expr).map(|()| TreeNodeRecursion::Continue))
    };
    let check = |node: &LogicalPlan| match node {
        LogicalPlan::Dml(dml) if matches!(dml.op, WriteOp::Update | WriteOp::Delete) => {
            dml.input.apply(check_step)
        }
        _ => Ok(TreeNodeRecursion::Continue),
    };
    plan.apply(check).map(drop)
}

/// Checks the optimized plan, in which each subquery that reads the outer row should be a join.
pub(super) fn check_subqueries(plan: &LogicalPlan) -> Result<()> {
    let is_correlated = |step: &LogicalPlan| {
        let LogicalPlan::Subquery(subquery) = step else { return false };
        !subquery.outer_ref_columns.is_empty()
    };
    let check = |step: &LogicalPlan| match is_correlated(step) {
        true => not_impl_err!(
            "this subquery is not supported; it may use the outer row only in conditions such as \
             inner.a = outer.b, and then have no LIMIT. Write it as a join"
        ),
        false => Ok(TreeNodeRecursion::Continue),
    };
    plan.apply_with_subqueries(check).map(drop)
}

pub(super) fn check_own_row(expr: &Expr) -> Result<()> {
    let is_subquery = |expr: &Expr| {
        use Expr::*;
        Ok(matches!(expr, Exists(_) | InSubquery(_) | ScalarSubquery(_) | SetComparison(_)))
    };
    if expr.exists(is_subquery)? { not_impl_err!("{OWN_ROW_ONLY}") } else { Ok(()) }
}
