//! Lets a statement read a table that is in no catalog.

use std::sync::Arc;

use datafusion::catalog::{TableFunctionArgs, TableFunctionImpl, TableProvider};
use datafusion::error::Result;
use datafusion::execution::SessionState;
use datafusion::sql::sqlparser::ast::{self, Ident, TableAlias, TableFactor};

/// Makes a table in a FROM clause mean `table`, under `state` alone. Unless it has an alias, it is
/// called `default_alias`.
pub(super) fn put_in_place(
    state: &mut SessionState,
    factor: &mut TableFactor,
    table: Arc<dyn TableProvider>,
    default_alias: Ident,
) {
    let TableFactor::Table { name, alias, args, .. } = factor else { return };
    let function = format!("harrowdb_given_{}", state.table_functions().len());
    state.register_udtf(&function, Arc::new(Given(table)));
    *name = Ident::new(function).into();
    *args = Some(ast::TableFunctionArgs { args: Vec::new(), settings: None });
    alias.get_or_insert(TableAlias {
        explicit: true,
        name: default_alias,
        columns: Vec::new(),
        at: None,
    });
}

#[derive(Debug)]
struct Given(Arc<dyn TableProvider>);

impl TableFunctionImpl for Given {
    fn call_with_args(&self, _: TableFunctionArgs) -> Result<Arc<dyn TableProvider>> {
        Ok(self.0.clone())
    }
}
