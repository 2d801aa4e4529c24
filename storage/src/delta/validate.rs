use crate::catalog::StoredTable;
use crate::error::{StoreResult, require};
use crate::escaped::excerpt;
use crate::model::limits::{
    LONGEST_KEY, check_cell_size, check_qualifier, check_row_key, check_time_range, check_timestamp,
};
use crate::model::{Append, Delete, Increment, Mutation, Put, PutBuffer, Reach};

pub(super) fn validate(
    mutation: &Mutation,
    table: &StoredTable,
    max_cell_size: usize,
) -> StoreResult<()> {
    check_row_key(mutation.row())?;
    require!(!mutation.is_empty(), "the mutation of row {} names no cell", excerpt(mutation.row()));
    match mutation {
        Mutation::Put(put) => validate_put(put, table, max_cell_size),
        Mutation::Delete(delete) => validate_delete(delete, table),
        Mutation::Increment(Increment(update)) | Mutation::Append(Append(update)) => {
            update.times.iter().try_for_each(check_time_range)?;
            update.columns.iter().try_for_each(|column| {
                table.find(&column.family).and(check_qualifier(&column.qualifier))
            })
        }
    }
}

/// Validates mutations that must all be of one row.
#[inline]
pub(crate) fn validate_row(
    row: &[u8],
    mutations: &[Mutation],
    table: &StoredTable,
    max_cell_size: usize,
) -> StoreResult<()> {
    mutations.iter().try_for_each(|mutation| {
        let other = mutation.row();
        require!(
            other == row,
            "the mutations must all be of one row, but name {} and {}",
            excerpt(row),
            excerpt(other)
        );
        validate(mutation, table, max_cell_size)
    })
}

fn validate_put(put: &Put, table: &StoredTable, max_cell_size: usize) -> StoreResult<()> {
    put.runs().try_for_each(|run| table.find(run.family).map(drop))?;
    validate_cells(put, max_cell_size)
}

#[inline]
pub(crate) fn validate_cells(put: &Put, max_cell_size: usize) -> StoreResult<()> {
    let PutBuffer { largest_cell, has_negative_time, .. } = put.buffer;
    let is_plainly_valid = !has_negative_time
        && largest_cell <= LONGEST_KEY
        && put.row().len() + largest_cell <= max_cell_size;
    if is_plainly_valid {
        return Ok(());
    }
    for run in put.runs() {
        for cell in run.cells(0) {
            check_qualifier(cell.qualifier)?;
            check_timestamp(cell.timestamp)?;
            check_cell_size([put.row(), run.family, cell.qualifier, cell.value], max_cell_size)?;
        }
    }
    Ok(())
}

fn validate_delete(delete: &Delete, table: &StoredTable) -> StoreResult<()> {
    for target in &delete.targets {
        target.family.as_deref().map(|family| table.find(family)).transpose()?;
        target.qualifier.as_deref().map(check_qualifier).transpose()?;
        if let Reach::UpTo(timestamp) | Reach::Exactly(timestamp) = target.reach {
            check_timestamp(timestamp)?;
        }
    }
    Ok(())
}
