//! What Tab offers: a command, then a table, then that table's families.

use harrowdb::Database;
use rustyline::completion::Completer;
use rustyline::highlight::Highlighter;
use rustyline::hint::Hinter;
use rustyline::validate::Validator;
use rustyline::{Context, Helper};

const QUOTES: [char; 2] = ['\'', '"'];

pub struct Completion {
    pub db: Database,
    pub commands: Vec<&'static str>,
}

impl Completion {
    /// The start of the word that ends `typed`, and all that could stand there.
    fn choices(&self, typed: &str) -> (usize, Vec<String>) {
        let statement = typed.rsplit(';').next().unwrap_or(typed).trim_start();
        let commands = || self.commands.iter().map(|&name| name.to_owned()).collect();
        // Pieces at odd places are inside quotes.
        match statement.split(QUOTES).collect::<Vec<_>>()[..] {
            [code] => {
                let start =
                    typed.trim_end_matches(|last: char| last.is_alphanumeric() || last == '_');
                let before = start.trim_end();
                if before.is_empty() || before.ends_with([';', '.', '=']) {
                    (start.len(), commands())
                } else {
                    let names = self.first_arguments(code).unwrap_or_else(commands);
                    (start.len(), names.iter().map(|name| format!("'{name}'")).collect())
                }
            }
            [code, word] => {
                (typed.len() - word.len(), self.first_arguments(code).unwrap_or_else(commands))
            }
            [_, table, ref between @ .., word] if between.len() % 2 == 1 => {
                (typed.len() - word.len(), self.families(table))
            }
            _ => (typed.len(), Vec::new()),
        }
    }

    /// `None` if the first argument is itself a command.
    fn first_arguments(&self, command: &str) -> Option<Vec<String>> {
        if command.starts_with("help") {
            None
        } else if command.contains("_namespace") {
            Some(self.db.namespace_names())
        } else if command.contains("_snapshot") {
            Some(self.db.snapshots().into_iter().flatten().map(|snapshot| snapshot.name).collect())
        } else {
            Some(self.db.table_names())
        }
    }

    fn families(&self, table: &str) -> Vec<String> {
        let Ok(schema) = self.db.table(table).and_then(|table| table.schema()) else {
            return Vec::new();
        };
        schema.families().iter().map(|family| family.name().to_owned()).collect()
    }
}

impl Completer for Completion {
    type Candidate = String;

    fn complete(
        &self,
        line: &str,
        cursor: usize,
        _: &Context,
    ) -> rustyline::Result<(usize, Vec<String>)> {
        let (start, mut choices) = self.choices(&line[..cursor]);
        choices.retain(|choice| choice.trim_start_matches('\'').starts_with(&line[start..cursor]));
        Ok((start, choices))
    }
}

impl Hinter for Completion {
    type Hint = String;
}

impl Highlighter for Completion {}
impl Validator for Completion {}
impl Helper for Completion {}
