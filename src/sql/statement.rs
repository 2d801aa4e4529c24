//! Takes one statement from its text to a data frame.

use datafusion::common::exec_err;
use datafusion::error::Result;
use datafusion::execution::SessionState;
use datafusion::logical_expr::{DdlStatement, LogicalPlan, LogicalPlanBuilder};
use datafusion::prelude::{DataFrame, SessionContext};
use datafusion::sql::parser::Statement;
use datafusion::sql::sqlparser::ast;
use futures::future::BoxFuture;
use harrowdb_planner::execute_logical_plan;

use super::files::{FileAccess, NamedFiles};
use super::stored::{self, Kind};
use super::types::{self, ListTypes};
use super::{alter, changes, definition, memory, refusals, set_targets, syntax};

pub(super) struct Runner<'a> {
    pub context: &'a SessionContext,
    pub files: FileAccess,
    /// With a name, a definition is not stored, but made for the session under that name.
    pub stand_in: Option<&'a str>,
}

impl Runner<'_> {
    /// An `async fn` is compiled in each crate that awaits it, and this one is large. In a box
    /// it is compiled once, here.
    pub fn run<'a>(&'a self, text: &'a str) -> BoxFuture<'a, Result<DataFrame>> {
        Box::pin(self.take_steps(text))
    }

    async fn take_steps(&self, text: &str) -> Result<DataFrame> {
        refusals::check_size(text)?;
        let state = self.context.state();
        let mut statement = self.parse(&state, text)?;
        refusals::check_depth(&statement)?;
        refusals::check_clauses(&statement)?;

        if let Some(creation) = stored::take_option(&mut statement)? {
            definition::store(&state, creation, text).await?;
            return self.done().await;
        }
        if let Statement::Statement(standard) = &statement
            && let ast::Statement::AlterTable(command) = &**standard
        {
            alter::alter_table(&state, command).await?;
            return self.done().await;
        }

        let key = definition::take_key(&mut statement, &syntax::normalizer(&state));
        let plan = self.plan(state.clone(), statement, text).await?;
        refusals::check_changes(&plan)?;
        self.files.check(&state, &plan)?;
        if define(&state, &plan, key).await? {
            return self.done().await;
        }
        let sets_limit = memory::is_set_by(&plan);
        let frame = execute_logical_plan(self.context, plan).await?;
        if sets_limit {
            memory::adopt_limit(self.context)?;
        }
        Ok(frame)
    }

    fn parse(&self, state: &SessionState, text: &str) -> Result<Statement> {
        let mut statement = syntax::parse(state, text)?;
        if let Some(name) = self.stand_in {
            let Some(creation) = stored::take_option(&mut statement)? else {
                return exec_err!("it is not a stored view or external table");
            };
            *creation.name = ast::Ident::with_quote('"', name).into();
            *creation.or_replace = false;
            *creation.if_not_exists = false;
        }
        Ok(statement)
    }

    async fn plan(
        &self,
        mut state: SessionState,
        mut statement: Statement,
        text: &str,
    ) -> Result<LogicalPlan> {
        let files = NamedFiles::open(&state, &mut statement, self.files).await?;
        files.put_in_place(&mut state, &mut statement);
        if let Some(plan) = changes::plan(&state, &statement).await? {
            return Ok(plan);
        }

        let normalizer = syntax::normalizer(&state);
        let statement = set_targets::normalized(&statement, &normalizer)?.unwrap_or(statement);
        let error = match types::plan(&state, statement, ListTypes::Own).await {
            Ok(plan) => return Ok(plan),
            Err(error) => error,
        };
        // A statement may count on DataFusion's own reading: `SET Name = ...` where there is no column
        // `name`, or a day added to the text in a list that is bound for a date. It is parsed again,
        // since copying a deep statement could overflow the stack.
        let mut again = self.parse(&state, text)?;
        definition::take_key(&mut again, &normalizer);
        files.put_in_place(&mut state, &mut again);
        types::plan(&state, again, ListTypes::OfWrittenColumns).await.or(Err(error))
    }

    async fn done(&self) -> Result<DataFrame> {
        let no_rows = LogicalPlanBuilder::empty(false).build()?;
        execute_logical_plan(self.context, no_rows).await
    }
}

/// Creates or drops what is stored. Returns false for a plan that is DataFusion's to run.
async fn define(
    state: &SessionState,
    plan: &LogicalPlan,
    key: Option<Vec<String>>,
) -> Result<bool> {
    let LogicalPlan::Ddl(command) = plan else { return Ok(false) };
    match command {
        DdlStatement::CreateMemoryTable(command) => {
            definition::create_table(state, command, key).await.map(|()| true)
        }
        DdlStatement::DropTable(command) => {
            let was_external =
                definition::drop_stored(state, &command.name, Kind::ExternalTable).await?;
            Ok(was_external || definition::drop_table(state, command).await?)
        }
        DdlStatement::DropView(command) => {
            definition::drop_stored(state, &command.name, Kind::View).await
        }
        _ => Ok(false),
    }
}
