//! Statements typed at a terminal, with editing and history.

use std::path::PathBuf;

use rustyline::DefaultEditor;
use rustyline::error::ReadlineError;

use super::statements::Statements;

pub struct Prompt {
    editor: DefaultEditor,
    history_file: Option<PathBuf>,
    statements: Statements,
}

impl Prompt {
    pub fn new() -> anyhow::Result<Self> {
        let mut editor = DefaultEditor::new()?;
        let history_file = std::env::home_dir().map(|home| home.join(".harrowdb_sql_history"));
        // There is none on the first run.
        let _ = history_file.as_ref().map(|file| editor.load_history(file));
        Ok(Self { editor, history_file, statements: Statements::default() })
    }

    /// The statements that the next line completes; `None` when the user leaves.
    pub fn read(&mut self) -> anyhow::Result<Option<Vec<String>>> {
        let is_open = self.statements.is_open();
        let line = match self.editor.readline(if is_open { "sql* " } else { "sql> " }) {
            Ok(line) => line,
            Err(ReadlineError::Eof) => return Ok(None),
            Err(ReadlineError::Interrupted) => {
                self.statements.take();
                return Ok(Some(Vec::new()));
            }
            Err(error) => return Err(error.into()),
        };
        if !is_open && ["exit", "quit", "\\q"].contains(&line.trim().trim_end_matches(';')) {
            return Ok(None);
        }
        let complete = self.statements.push(&(line + "\n"));
        for statement in &complete {
            self.editor.add_history_entry(format!("{statement};"))?;
        }
        // A home folder that cannot be written is no reason to stop.
        let _ = self.history_file.as_ref().map(|file| self.editor.append_history(file));
        Ok(Some(complete))
    }
}
