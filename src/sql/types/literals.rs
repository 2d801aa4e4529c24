//! Reads `TIMESTAMP` as `TIMESTAMP(6)` where nanoseconds would not reach.

use datafusion::arrow::array::timezone::Tz;
use datafusion::arrow::compute::kernels::cast_utils::string_to_datetime;
use datafusion::sql::parser::Statement;
use datafusion::sql::sqlparser::ast::{self, DataType, Expr, Value};
use harrowdb_planner::walk::NodeMut;

use crate::arrow::is_finer_than_micros;
use crate::sql::syntax::visit;

const MICROSECOND_DIGITS: u64 = 6;

/// One far literal makes microseconds of the statement's other literals too, since any that it meets
/// in a UNION or a VALUES list would draw it back into nanoseconds.
pub(super) fn give_precision(statement: &mut Statement) {
    let mut has_far_literal = false;
    visit(statement, |node| match node {
        NodeMut::Statement(ast::Statement::CreateTable(command)) => declare_precision(command),
        NodeMut::Expr(expr) => {
            has_far_literal |= bare_literal(expr).is_some_and(|(text, _)| is_far(text));
        }
        _ => {}
    });
    if !has_far_literal {
        return;
    }

    let mut must_keep_unit = false;
    visit(statement, |node| {
        must_keep_unit |= matches!(node, NodeMut::Expr(expr) if may_show_the_unit(expr));
    });
    visit(statement, |node| {
        if let NodeMut::Expr(expr) = node
            && let Some((text, precision)) = bare_literal(expr)
            && !is_finer_than_micros(text)
            && (is_far(text) || !must_keep_unit)
        {
            *precision = Some(MICROSECOND_DIGITS);
        }
    });
}

/// Whether this is a cast that may turn a time into a count of its unit.
fn may_show_the_unit(expr: &Expr) -> bool {
    match expr {
        Expr::Cast { expr, data_type, .. } => {
            let stays_a_time = matches!(data_type, DataType::Timestamp(..) | DataType::Date);
            !stays_a_time && !matches!(**expr, Expr::Value(_))
        }
        Expr::Function(call) => call.name.to_string().to_lowercase().starts_with("arrow_"),
        _ => false,
    }
}

/// Whether the text is a time that nanoseconds cannot count.
pub(super) fn is_far(text: &str) -> bool {
    let time = "+00:00".parse().and_then(|utc: Tz| string_to_datetime(&utc, text));
    time.is_ok_and(|time| time.timestamp_nanos_opt().is_none())
}

/// Gives the timestamp columns of a CREATE TABLE the precision that they will be stored in.
fn declare_precision(command: &mut ast::CreateTable) {
    for column in &mut command.columns {
        if let DataType::Timestamp(precision @ None, _) = &mut column.data_type {
            *precision = Some(MICROSECOND_DIGITS);
        }
    }
}

/// The text and the precision of a `TIMESTAMP '...'` or `CAST('...' AS TIMESTAMP)` that has none.
fn bare_literal(expr: &mut Expr) -> Option<(&str, &mut Option<u64>)> {
    let (value, data_type) = match expr {
        Expr::TypedString(typed) => (&typed.value.value, &mut typed.data_type),
        Expr::Cast { expr, data_type, .. } => match &**expr {
            Expr::Value(literal) => (&literal.value, data_type),
            _ => return None,
        },
        _ => return None,
    };
    match (value, data_type) {
        (Value::SingleQuotedString(text), DataType::Timestamp(precision @ None, _)) => {
            Some((text, precision))
        }
        _ => None,
    }
}
