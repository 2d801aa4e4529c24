use datafusion::sql::parser::{CopyToSource, CopyToStatement, Statement};
use datafusion::sql::sqlparser::ast::{VisitMut, VisitorMut};

/// Shows a visitor the standard SQL in a statement, inside DataFusion's own EXPLAIN and COPY too.
pub(super) fn visit(statement: &mut Statement, visitor: &mut impl VisitorMut<Break = ()>) {
    // No visitor here ends the walk early.
    let _ = match statement {
        Statement::Statement(statement) => statement.visit(visitor),
        Statement::CopyTo(CopyToStatement { source: CopyToSource::Query(query), .. }) => {
            query.visit(visitor)
        }
        Statement::Explain(explain) => return visit(&mut explain.statement, visitor),
        _ => return,
    };
}
