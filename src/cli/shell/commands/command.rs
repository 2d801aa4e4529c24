//! What a command is, and what it has to work with.

use std::io::Write;

use anyhow::Result;
use harrowdb::{Database, Table};

use super::arguments::Arguments;
use super::pace::Pace;
use crate::cli::shell::console::Console;
use crate::cli::shell::syntax::Value;

pub struct Command {
    pub name: &'static str,
    pub summary: &'static str,
    /// At least one; the list of all commands shows the first.
    pub examples: &'static [&'static str],
    /// What it returns is echoed after `=>`, unless it is `nil`.
    pub run: fn(&mut Shell, Arguments) -> Result<Value>,
}

pub struct Shell<'a> {
    pub console: Console<'a>,
    pub(super) db: Database,
    pub(super) pace: Pace,
}

impl<'a> Shell<'a> {
    pub fn new(db: Database, out: &'a mut dyn Write) -> Self {
        Self { console: Console::new(out), db, pace: Pace::default() }
    }

    /// The table that the next argument names.
    pub(super) fn table(&self, arguments: &mut Arguments) -> Result<Table> {
        Ok(self.db.table(&arguments.next("the table", Value::text)?)?)
    }

    /// The table that the only argument names.
    pub(super) fn only_table(&self, arguments: Arguments) -> Result<Table> {
        Ok(self.db.table(&arguments.last("the table", Value::text)?)?)
    }
}
