//! Files in statements: whether they may be reached, and `FROM 'x.parquet'`.

use std::collections::HashMap;
use std::path::Path;
use std::sync::Arc;

use datafusion::common::tree_node::{TreeNode, TreeNodeRecursion};
use datafusion::common::{TableReference, plan_err};
use datafusion::error::Result;
use datafusion::execution::SessionState;
use datafusion::logical_expr::{self, DdlStatement, LogicalPlan};
use datafusion::sql::parser::Statement;
use datafusion::sql::sqlparser::ast::{Ident, ObjectNamePart, TableFactor};
use harrowdb_compute::{JobError, JobResult};
use harrowdb_planner::walk::{self, Node};
use harrowdb_storage::Database;

use super::table::SqlTable;
use super::{given, jobs, syntax};
use crate::import::{Import, LAST_NUMBER};
use crate::mapping::Mapping;

const TURN_ON: &str = "turn that on with Session::allow_files";

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum FileAccess {
    On,
    /// On, for a stored definition. That must mean the same in any working folder.
    ByFullPaths,
    Off,
    /// The caller has not said. Programs count on COPY and external tables in these formats.
    Default,
}

impl FileAccess {
    const FORMATS_BY_DEFAULT: [&str; 4] = ["csv", "json", "ndjson", "arrow"];

    /// Fails if a plan would reach a file that it may not.
    pub fn check(self, state: &SessionState, plan: &LogicalPlan) -> Result<()> {
        let check_step = |step: &LogicalPlan| {
            match step {
                LogicalPlan::Copy(copy) => self.check_format(&copy.file_type.get_ext())?,
                LogicalPlan::Ddl(DdlStatement::CreateExternalTable(command)) => {
                    let format = command.file_type.to_lowercase();
                    if format == "ndjson" || state.get_file_format_factory(&format).is_some() {
                        self.check_format(&format)?;
                        command.locations.iter().try_for_each(|path| self.check_path(path))?;
                    }
                }
                LogicalPlan::Statement(logical_expr::Statement::SetVariable(set))
                    if self == Self::Off && set.variable == "datafusion.runtime.temp_directory" =>
                {
                    return plan_err!("this session may not choose folders; {TURN_ON}");
                }
                _ => {}
            }
            Ok(TreeNodeRecursion::Continue)
        };
        plan.apply(check_step).map(drop)
    }

    fn check_format(self, format: &str) -> Result<()> {
        match self {
            Self::On | Self::ByFullPaths => Ok(()),
            Self::Default if Self::FORMATS_BY_DEFAULT.contains(&format) => Ok(()),
            _ => plan_err!("this session may not reach {format} files; {TURN_ON}"),
        }
    }

    fn check_path(self, path: &str) -> Result<()> {
        if self == Self::ByFullPaths && Path::new(path).is_relative() && !path.contains("://") {
            return plan_err!("a stored definition needs a file's full path, not {path:?}");
        }
        Ok(())
    }
}

/// The files that a statement reads as tables, by their paths.
#[derive(Default)]
pub(super) struct NamedFiles(HashMap<String, SqlTable>);

impl NamedFiles {
    pub async fn open(
        state: &SessionState,
        statement: &mut Statement,
        access: FileAccess,
    ) -> Result<Self> {
        let mut paths = Vec::new();
        syntax::each_table(statement, |factor| paths.extend(path_in(factor).map(str::to_owned)));
        let mut files = HashMap::new();
        for path in paths {
            let schema = state.schema_for_ref(TableReference::bare(&*path));
            if files.contains_key(&path) || schema.is_ok_and(|schema| schema.table_exist(&path)) {
                continue;
            }
            if !matches!(access, FileAccess::On | FileAccess::ByFullPaths) {
                return plan_err!(
                    "there is no table {path:?}, and this session may not read files; {TURN_ON}"
                );
            }
            access.check_path(&path)?;
            if is_changed_by(statement, &path) {
                return plan_err!("a file cannot be changed; write a new one with COPY");
            }
            let file = path.clone();
            let table = jobs::run(move || import(&file)).await?;
            files.insert(path, table);
        }
        Ok(Self(files))
    }

    /// Has a statement read the files, under `state` alone. Each is called by its name's stem.
    pub fn put_in_place(&self, state: &mut SessionState, statement: &mut Statement) {
        syntax::each_table(statement, |factor| {
            let Some((path, table)) = path_in(factor).and_then(|it| self.0.get_key_value(it))
            else {
                return;
            };
            let stem = Path::new(path).file_prefix().unwrap_or_default().to_string_lossy();
            given::put_in_place(state, factor, Arc::new(table.clone()), Ident::new(stem));
        });
    }
}

/// A name in single quotes is a path if it has a dot or a slash.
fn path_in(factor: &TableFactor) -> Option<&str> {
    let TableFactor::Table { name, args: None, .. } = factor else { return None };
    let [ObjectNamePart::Identifier(name)] = &name.0[..] else { return None };
    (name.quote_style == Some('\'') && name.value.contains(['.', '/'])).then_some(&name.value)
}

fn is_changed_by(statement: &Statement, path: &str) -> bool {
    let changes_path = |node: Node<'_>| {
        let Node::Statement(statement) = node else { return false };
        syntax::changed_tables(statement).into_iter().any(|table| path_in(table) == Some(path))
    };
    match statement {
        Statement::Statement(statement) => walk::any(statement, changes_path),
        Statement::Explain(explain) => is_changed_by(&explain.statement, path),
        _ => false,
    }
}

/// Imports a file into a temporary database, so that it reads just as `harrowdb import` would read it.
fn import(path: &str) -> JobResult<SqlTable> {
    const TABLE: &str = "file";
    let folder = tempfile::tempdir()?;
    let db = Database::open(folder.path()).map_err(JobError::new)?;
    Import::files([path]).run(&db, TABLE).map_err(JobError::new)?;

    let table = db.table(TABLE).map_err(JobError::new)?;
    let view = table.view().map_err(JobError::new)?;
    let mapping = Mapping::of(&view).map_err(JobError::new)?;
    let is_numbered = view.schema().attributes().contains_key(LAST_NUMBER);
    let mapping = if is_numbered { without_key(&mapping)? } else { mapping };
    Ok(SqlTable::new(table, mapping).in_temporary_folder(folder))
}

/// The rows' numbers are no column of the file.
fn without_key(mapping: &Mapping) -> JobResult<Mapping> {
    let columns = mapping.columns().iter().enumerate().filter(|(at, _)| !mapping.feeds_key(*at));
    let without = Mapping::new(columns.map(|(_, column)| column.clone()), []);
    let without = without.map_err(JobError::new)?;
    Ok(mapping.families().fold(without, Mapping::with_family))
}
