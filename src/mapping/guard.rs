//! Notices that ALTER TABLE has changed a table's own mapping, while the old one is still in use.

use harrowdb_storage::commit::Amendment;
use harrowdb_storage::{Schema, Table, TableView};

use super::column::{Column, Encoding};
use super::definition::Mapping;
use super::error::{MappingResult, ensure, invalid};
use super::saved::ATTRIBUTE;

/// Where a mapping came from, and so whether it can be outdated.
#[derive(Clone, Debug)]
pub(crate) enum Guard {
    /// The user spelled it out, and answers for it.
    Stated,
    /// It was the table's own, while this was the one that the table had saved.
    Own { saved: Option<String> },
}

impl Guard {
    pub fn of_own_mapping(schema: &Schema) -> Self {
        Self::Own { saved: schema.attributes().get(ATTRIBUTE).cloned() }
    }

    /// Fails if `mapping` would give wrong values for the view.
    pub fn check_read(&self, mapping: &Mapping, view: &TableView) -> MappingResult<()> {
        // Text of another type is an error where it does not fit, but Java's bytes would be misread.
        let may_be_misread = |column: &Column| column.encoding() == Encoding::Java;
        self.check(mapping, view.name(), &view.schema(), may_be_misread)
    }

    /// Keeps a write from bringing back a column that was dropped, or storing values of a type that
    /// was changed. The amendment repeats the check at the commit.
    pub fn check_write(&self, mapping: &Mapping, table: &Table) -> MappingResult<Amendment> {
        if matches!(self, Self::Stated) {
            return Ok(Amendment::default());
        }
        let schema = table.schema()?;
        self.check(mapping, table.name(), &schema, |_| true)?;
        let saved = schema.attributes().get(ATTRIBUTE).cloned();
        Ok(Amendment { expected: [(ATTRIBUTE.to_owned(), saved)].into(), ..Amendment::default() })
    }

    /// Fails if the table's key has changed, or a column that `matters`.
    fn check(
        &self,
        mapping: &Mapping,
        table: &str,
        now: &Schema,
        matters: fn(&Column) -> bool,
    ) -> MappingResult<()> {
        let Self::Own { saved } = self else { return Ok(()) };
        if saved.as_ref() == now.attributes().get(ATTRIBUTE) {
            return Ok(());
        }
        let Some(current) = Mapping::saved(now)? else { return Ok(()) };
        let when = "after the statement, view, external table or source that uses it was made";
        ensure!(mapping.has_key_of(&current), "table {table} got another key {when}");
        match mapping.altered_in(&current).find(|column| matters(column)) {
            Some(it) => Err(invalid!("column {:?} of table {table} was altered {when}", it.name())),
            None => Ok(()),
        }
    }
}
