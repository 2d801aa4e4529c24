//! Statements that could not be run right, and are refused before anything changes.

use datafusion::common::tree_node::{TreeNode, TreeNodeRecursion};
use datafusion::common::{not_impl_err, plan_err};
use datafusion::error::Result;
use datafusion::logical_expr::{Expr, LogicalPlan, WriteOp};
use datafusion::sql::sqlparser::dialect::GenericDialect;
use datafusion::sql::sqlparser::keywords::Keyword;
use datafusion::sql::sqlparser::tokenizer::{Token, Tokenizer};

/// A chain of operators is a tree of that depth, which DataFusion clones and drops by recursion.
const MOST_TERMS: usize = 2000;
/// Evaluating an expression takes more stack for each level, and planning it more than linear time.
const DEEPEST: usize = 300;

const OWN_ROW_ONLY: &str =
    "UPDATE and DELETE judge each row on its own, so they can have no subquery or join";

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

pub(super) fn check_depth(plan: &LogicalPlan) -> Result<()> {
    let check = |expr: &Expr| {
        let mut waiting = vec![(expr, 1)];
        while let Some((expr, depth)) = waiting.pop() {
            if depth > DEEPEST {
                return plan_err!(
                    "an expression is over {DEEPEST} operators deep; for many values use IN"
                );
            }
            expr.apply_children(|child| {
                waiting.push((child, depth + 1));
                Ok(TreeNodeRecursion::Continue)
            })?;
        }
        Ok(TreeNodeRecursion::Continue)
    };
    plan.apply_with_subqueries(|node| node.apply_expressions(check)).map(drop)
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

pub(super) fn check_own_row(expr: &Expr) -> Result<()> {
    let is_subquery = |expr: &Expr| {
        use Expr::*;
        Ok(matches!(expr, Exists(_) | InSubquery(_) | ScalarSubquery(_) | SetComparison(_)))
    };
    if expr.exists(is_subquery)? { not_impl_err!("{OWN_ROW_ONLY}") } else { Ok(()) }
}
