//! Applies a batch atomically: check, lock, encode, write.

use std::sync::Arc;

use super::blind::{BlindEncoder, is_blind};
use super::editor::RowEditor;
use super::placement::Placement;
use super::validate::validate;
use crate::catalog::{StoredFamily, StoredTable};
use crate::engine::{EngineBatch, EngineSnapshot};
use crate::error::StoreResult;
use crate::format::dictionary::Needs;
use crate::gate::Gate;
use crate::locks::RowId;
use crate::model::Mutation;
use crate::store::Store;

/// One table's share of a batch.
pub(crate) struct TableWrite<'a> {
    pub gate: &'a Gate,
    pub mutations: &'a [Mutation],
}

/// A dictionary that must grow before a write can go ahead.
pub(super) struct Lack<'a>(&'a Gate, Arc<StoredFamily>, Needs);

impl<'a> Lack<'a> {
    pub fn all(gate: &'a Gate, placement: Placement<'_>) -> impl Iterator<Item = Self> {
        placement.into_needs().map(move |(family, needs)| Self(gate, family, needs))
    }
}

/// Repeats an attempt to write until it lacks nothing. One that lacks anything must write nothing.
pub(super) fn until_placed<'a, T>(
    mut attempt: impl FnMut(&mut Vec<Lack<'a>>) -> StoreResult<T>,
) -> StoreResult<T> {
    loop {
        let mut lacks = Vec::new();
        let result = attempt(&mut lacks)?;
        if lacks.is_empty() {
            return Ok(result);
        }
        // A dictionary grows a bounded number of times, so this is rare and the loop ends.
        for Lack(gate, family, needs) in lacks {
            let _alone = gate.alone()?;
            family.grow_dictionary(&needs)?;
        }
    }
}

/// `writes` are in order of table name, which is the order in which gates are taken.
pub(crate) fn commit(store: &Store, writes: &[TableWrite<'_>]) -> StoreResult<()> {
    until_placed(|lacks| {
        let gates =
            writes.iter().map(|write| write.gate.shared()).collect::<StoreResult<Vec<_>>>()?;
        let (catalog, limit) = (store.catalog(), store.engine.options.max_cell_size);
        let mut placements = Vec::new();
        for (write, watchers) in writes.iter().zip(&gates) {
            let table = catalog.writable_table(&write.gate.table)?;
            write.mutations.iter().try_for_each(|mutation| validate(mutation, table, limit))?;
            watchers.admit(write.mutations.iter().map(Mutation::row));
            placements.push(Placement::new(table));
        }
        apply(store, writes, placements, lacks)
    })
}

/// Writes mutations that are known to be valid to a table that only the caller can see.
pub(crate) fn commit_unlisted(
    store: &Store,
    table: &StoredTable,
    mutations: &[Mutation],
) -> StoreResult<()> {
    let gate = &Gate::new("");
    until_placed(|lacks| {
        apply(store, &[TableWrite { gate, mutations }], vec![Placement::new(table)], lacks)
    })
}

fn apply<'a>(
    store: &Store,
    writes: &[TableWrite<'a>],
    placements: Vec<Placement<'_>>,
    lacks: &mut Vec<Lack<'a>>,
) -> StoreResult<()> {
    let (mut rows, mut bytes) = (Vec::new(), 0);
    for (write, placement) in writes.iter().zip(&placements) {
        for mutation in write.mutations {
            rows.push((
                store.row_locks.id(&write.gate.table, mutation.row()),
                !is_blind(mutation, placement),
            ));
            bytes += mutation.size() / 2;
        }
    }

    let locks = choose_locks(store, rows.clone());
    let _rows = store.row_locks.lock(&locks);
    let edited: Vec<RowId> =
        locks.iter().filter(|(_, is_edited)| *is_edited).map(|(row, _)| *row).collect();
    // The time is read under the locks, so that timestamps follow the order of writes to a row.
    let snapshot = (!edited.is_empty()).then(|| EngineSnapshot::new(&store.engine));
    let now = snapshot.as_ref().map_or_else(|| store.engine.clock.now(), |snapshot| snapshot.now());

    let mut batch = EngineBatch::new(&store.engine, bytes);
    let (mut encoder, mut rows) = (BlindEncoder::default(), rows.into_iter());
    for (write, mut placement) in writes.iter().zip(placements) {
        let mut edits = Vec::new();
        for (mutation, (row, _)) in write.mutations.iter().zip(&mut rows) {
            match mutation {
                Mutation::Put(put) if edited.binary_search(&row).is_err() => {
                    encoder.encode(put, now, &mut placement, &mut batch)?;
                }
                _ => edits.push(mutation),
            }
        }
        if let Some(snapshot) = &snapshot {
            edits.sort_by_key(|mutation| mutation.row());
            for edits in edits.chunk_by(|a, b| a.row() == b.row()) {
                let mut editor = RowEditor::new(snapshot, &mut placement, edits[0].row());
                edits.iter().try_for_each(|mutation| editor.apply(mutation))?;
                editor.save(&mut batch)?;
            }
        }
        lacks.extend(Lack::all(write.gate, placement));
    }
    if lacks.is_empty() { batch.write() } else { Ok(()) }
}

/// Each row once, in order, with whether it goes through an editor.
fn choose_locks(store: &Store, mut rows: Vec<(RowId, bool)>) -> Vec<(RowId, bool)> {
    rows.sort_unstable_by_key(|&(row, is_edited)| (row, !is_edited));
    rows.dedup_by_key(|(row, _)| *row);
    for (row, is_edited) in &mut rows {
        *is_edited = *is_edited || store.row_locks.is_due_for_folding(*row);
    }
    rows
}
