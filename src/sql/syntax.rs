//! Helps to work on a statement before it is planned.

use datafusion::common::TableReference;
use datafusion::error::Result;
use datafusion::execution::SessionState;
use datafusion::sql::parser::{CopyToSource, CopyToStatement, Statement};
use datafusion::sql::planner::{IdentNormalizer, object_name_to_table_reference};
use datafusion::sql::sqlparser::ast::{self, FromTable, ObjectName, TableFactor};
use harrowdb_planner::walk::{self, NodeMut};

pub(super) fn parse(state: &SessionState, text: &str) -> Result<Statement> {
    state.sql_to_statement(text, &state.config_options().sql_parser.dialect)
}

/// Walks through the standard SQL in a statement, inside DataFusion's own EXPLAIN and COPY too.
pub(super) fn visit(statement: &mut Statement, edit: impl FnMut(NodeMut<'_>)) {
    match statement {
        Statement::Statement(statement) => walk::change(statement, edit),
        Statement::CopyTo(CopyToStatement { source: CopyToSource::Query(query), .. }) => {
            walk::change(query, edit);
        }
        Statement::Explain(explain) => visit(&mut explain.statement, edit),
        _ => {}
    }
}

/// Visits each table that a statement names, in its subqueries too.
pub(super) fn each_table(statement: &mut Statement, mut visit_table: impl FnMut(&mut TableFactor)) {
    visit(statement, |node| {
        if let NodeMut::Table(table) = node {
            visit_table(table);
        }
    });
}

/// The tables that an UPDATE, a DELETE or a MERGE changes.
pub(super) fn changed_tables(statement: &ast::Statement) -> Vec<&TableFactor> {
    match statement {
        ast::Statement::Update(update) => vec![&update.table.relation],
        ast::Statement::Merge(merge) => vec![&merge.table],
        ast::Statement::Delete(delete) => {
            let (FromTable::WithFromKeyword(tables) | FromTable::WithoutKeyword(tables)) =
                &delete.from;
            tables.iter().map(|table| &table.relation).collect()
        }
        _ => Vec::new(),
    }
}

/// Spells names as the session does.
pub(super) fn normalizer(state: &SessionState) -> IdentNormalizer {
    IdentNormalizer::new(lowers_names(state))
}

pub(super) fn table_reference(state: &SessionState, name: &ObjectName) -> Result<TableReference> {
    object_name_to_table_reference(name.clone(), lowers_names(state))
}

fn lowers_names(state: &SessionState) -> bool {
    state.config_options().sql_parser.enable_ident_normalization
}

/// An option's name without the prefix that DataFusion puts before each name that has no dot.
pub(super) fn option_name(name: &str) -> &str {
    name.trim_start_matches("format.")
}
