//! Reads `TIMESTAMP` as `TIMESTAMP(6)` where nanoseconds would not reach.

use std::ops::ControlFlow;

use datafusion::arrow::array::timezone::Tz;
use datafusion::arrow::compute::kernels::cast_utils::string_to_datetime;
use datafusion::sql::parser::Statement;
use datafusion::sql::sqlparser::ast::{self, DataType, Expr, Value, VisitorMut};

use crate::arrow::is_finer_than_micros;
use crate::sql::syntax::visit;

const MICROSECOND_DIGITS: u64 = 6;

/// One far literal makes microseconds of the statement's other literals too, since any that it meets
/// in a UNION or a VALUES list would draw it back into nanoseconds.
pub(super) fn give_precision(statement: &mut Statement) {
    visit(statement, &mut DeclaredColumns);

    let mut has_far_literal = false;
    visit(
        statement,
        &mut Literals(|text: &str, _: &mut Option<u64>| has_far_literal |= is_far(text)),
    );
    if !has_far_literal {
        return;
    }
    let mut casts = FindCasts { may_show_the_unit: false };
    visit(statement, &mut casts);
    let mut set_precision = Literals(|text: &str, precision: &mut Option<u64>| {
        if !is_finer_than_micros(text) && (is_far(text) || !casts.may_show_the_unit) {
            *precision = Some(MICROSECOND_DIGITS);
        }
    });
    visit(statement, &mut set_precision);
}

/// Looks for a cast that may turn a time into a count of its unit, which must then stay as it is.
struct FindCasts {
    may_show_the_unit: bool,
}

impl VisitorMut for FindCasts {
    type Break = ();

    fn pre_visit_expr(&mut self, expr: &mut Expr) -> ControlFlow<()> {
        self.may_show_the_unit |= match expr {
            Expr::Cast { expr, data_type, .. } => {
                let stays_a_time = matches!(data_type, DataType::Timestamp(..) | DataType::Date);
                !stays_a_time && !matches!(**expr, Expr::Value(_))
            }
            Expr::Function(call) => call.name.to_string().to_lowercase().starts_with("arrow_"),
            _ => false,
        };
        ControlFlow::Continue(())
    }
}

/// Whether the text is a time that nanoseconds cannot count.
pub(super) fn is_far(text: &str) -> bool {
    let time = "+00:00".parse().and_then(|utc: Tz| string_to_datetime(&utc, text));
    time.is_ok_and(|time| time.timestamp_nanos_opt().is_none())
}

/// Gives the timestamp columns of a CREATE TABLE the precision that they will be stored in.
struct DeclaredColumns;

impl VisitorMut for DeclaredColumns {
    type Break = ();

    fn pre_visit_statement(&mut self, statement: &mut ast::Statement) -> ControlFlow<()> {
        if let ast::Statement::CreateTable(command) = statement {
            for column in &mut command.columns {
                if let DataType::Timestamp(precision @ None, _) = &mut column.data_type {
                    *precision = Some(MICROSECOND_DIGITS);
                }
            }
        }
        ControlFlow::Continue(())
    }
}

/// Calls a function on each `TIMESTAMP '...'` and `CAST('...' AS TIMESTAMP)` that has no precision.
struct Literals<F>(F);

impl<F: FnMut(&str, &mut Option<u64>)> VisitorMut for Literals<F> {
    type Break = ();

    fn pre_visit_expr(&mut self, expr: &mut Expr) -> ControlFlow<()> {
        let (value, data_type) = match expr {
            Expr::TypedString(typed) => (&typed.value.value, &mut typed.data_type),
            Expr::Cast { expr, data_type, .. } => match &**expr {
                Expr::Value(literal) => (&literal.value, data_type),
                _ => return ControlFlow::Continue(()),
            },
            _ => return ControlFlow::Continue(()),
        };
        if let Value::SingleQuotedString(text) = value
            && let DataType::Timestamp(precision @ None, _) = data_type
        {
            (self.0)(text, precision);
        }
        ControlFlow::Continue(())
    }
}
