//! What a rewrite would do to a row, with nothing written.

use crate::delta::validate_cells;
use crate::error::StoreResult;
use crate::model::limits::check_row_key;
use crate::model::{Mutation, Row};
use crate::options::DEFAULT_CELL_LIMIT;
use crate::snapshot::TableView;

/// Fails where preparing the mutations would.
pub fn check(view: &TableView, row: &[u8], mutations: &[Mutation]) -> StoreResult<()> {
    if mutations.iter().all(|mutation| matches!(mutation, Mutation::Put(_) | Mutation::Delete(_))) {
        return view.validate(row, mutations);
    }
    view.dry_run(row, mutations, view.engine.now(), |_| Ok(()))
}

/// Fails if a table would refuse a put or a delete. Without the table, it is held to the default
/// limits, and its families are taken on trust.
#[inline]
pub fn check_limits(view: Option<&TableView>, mutation: &Mutation) -> StoreResult<()> {
    match (view, mutation) {
        (Some(view), _) => view.validate(mutation.row(), std::slice::from_ref(mutation)),
        (None, Mutation::Put(put)) => {
            check_row_key(put.row()).and_then(|()| validate_cells(put, DEFAULT_CELL_LIMIT))
        }
        (None, _) => check_row_key(mutation.row()),
    }
}

/// What a get of the row would return after the mutations.
pub fn preview(view: &TableView, row: &[u8], mutations: &[Mutation]) -> StoreResult<Option<Row>> {
    let edited = view.dry_run(row, mutations, view.engine.now(), |editor| editor.newest_cells())?;
    Ok((!edited.is_empty()).then_some(edited))
}
