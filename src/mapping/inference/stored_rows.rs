//! What the rows that a table has already say of its columns.

use harrowdb_storage::{Scan, TableView};

use super::guess::{Guess, Hint};
use crate::mapping::column::Column;
use crate::mapping::definition::Mapping;
use crate::mapping::error::MappingResult;
use crate::mapping::shape::Shape;
use crate::mapping::value::Value;

/// `guesses` are each after the position of their column.
pub(super) fn observe_stored_rows(
    table: &TableView,
    mapping: &Mapping,
    guesses: &mut [(usize, Guess)],
) -> MappingResult<()> {
    let schema = table.schema();
    let families = Vec::from_iter(mapping.families().filter(|name| schema.family(name).is_some()));
    if families.is_empty() {
        return Ok(());
    }
    guesses.iter_mut().for_each(|(_, guess)| guess.end_declaration());
    for row in table.scan(families.into_iter().fold(Scan::all(), Scan::family))? {
        let row = row?;
        for (position, guess) in &mut *guesses {
            let column = &mapping.columns()[*position];
            let in_key = mapping.read_from_key(table.name(), row.key(), *position);
            let in_cell = || column.cell().and_then(|(family, name)| row.value(family, name));
            if let Some(stored) = in_key.ok().flatten().as_deref().or_else(in_cell) {
                observe(guess, column, stored);
            }
        }
    }
    Ok(())
}

fn observe(guess: &mut Guess, column: &Column, stored: &[u8]) {
    let Ok(text) = str::from_utf8(stored) else { return guess.include(&Shape::BINARY) };
    match column.decode(stored) {
        Some(Value::Float(number)) if !number.is_finite() => {
            guess.observe_hinted(column, text, Hint::NotFinite)
        }
        _ => guess.observe(column, text),
    }
}
