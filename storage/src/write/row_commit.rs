//! Applies mutations of one row that depend on it or report on it.

use super::commit::{Lack, until_placed};
use super::condition::Condition;
use super::editor::RowEditor;
use super::placement::Placement;
use super::validate::validate;
use crate::engine::{EngineBatch, EngineSnapshot};
use crate::error::{StoreError, StoreResult, require};
use crate::escaped::excerpt;
use crate::locks::Gate;
use crate::model::{Mutation, Row};
use crate::read::get_rows;
use crate::store::Store;

/// Returns the cells that increments and appends made, or `None` if the condition does not hold.
pub(crate) fn commit_row(
    store: &Store,
    gate: &Gate,
    condition: Option<&Condition>,
    mutations: &[Mutation],
) -> StoreResult<Option<Row>> {
    let no_mutation = || StoreError::InvalidInput("there is no mutation to apply".into());
    let row = mutations.first().ok_or_else(no_mutation)?.row();
    for other in mutations.iter().map(Mutation::row) {
        require!(
            other == row,
            "the mutations must all be of one row, but name {} and {}",
            excerpt(row),
            excerpt(other)
        );
    }
    until_placed(|lacks| {
        let _gate = gate.lock.read();
        let catalog = store.catalog();
        let table = catalog.enabled_table(&gate.table)?;
        let limit = store.engine.options.max_cell_size;
        mutations.iter().try_for_each(|mutation| validate(mutation, table, limit))?;

        let _row = store.row_locks.lock(&[(store.row_locks.id(&gate.table, row), true)]);
        let (snapshot, mut placement) = (EngineSnapshot::new(&store.engine), Placement::new(table));
        let mut editor = RowEditor::new(&snapshot, &mut placement, row);
        if let Some(condition) = condition {
            let found = get_rows(&snapshot, table, &condition.selection, &[row])?.pop().flatten();
            if !condition.holds_for(found.as_ref()) {
                return Ok(None);
            }
            // A tested cell dated in the future must not eclipse the change that it allowed.
            editor.now = found
                .iter()
                .flat_map(Row::cells)
                .map(|cell| cell.timestamp())
                .fold(editor.now, i64::max);
        }
        mutations.iter().try_for_each(|mutation| editor.apply(mutation))?;
        let (updated, mut batch) = (editor.updated_cells(), EngineBatch::new(&store.engine, 256));
        editor.save(&mut batch)?;
        lacks.extend(Lack::all(gate, placement));
        if lacks.is_empty() {
            batch.write()?;
        }
        Ok(Some(updated))
    })
}
