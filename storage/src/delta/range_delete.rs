use crate::engine::EngineSnapshot;
use crate::error::StoreResult;
use crate::gate::Gate;
use crate::layers::keys_of;
use crate::model::{KeyRange, RangeSet};
use crate::store::{Revision, Store};

/// Removes a range of rows in one step, whatever their number. It reads no record, so it also
/// removes those that are damaged.
pub(crate) fn delete_rows(store: &Store, gate: &Gate, rows: &KeyRange) -> StoreResult<()> {
    // Alone, since an editor that had read one of the rows would write it back.
    let alone = gate.alone()?;
    let table = store.catalog().writable_table(&gate.table)?.clone();
    if rows.is_empty() {
        return Ok(());
    }
    let keys = keys_of(rows);
    let snapshot = EngineSnapshot::new(&store.engine);
    let mut revision = Revision::new(store, &table);
    for (place, family) in table.families.iter().enumerate() {
        if let Some(span) = family.layers.live.span(&snapshot, &keys) {
            revision.batch.erase(&family.layers.live, &span)?;
        }
        if family.layers.has_frozen_in(&keys) {
            let all_generations = |_: &_| true;
            let erased = RangeSet::from_iter([keys.clone()]);
            revision.layers(place).cut(&snapshot, &erased, all_generations);
        }
    }
    revision.commit(&alone)?;
    table.families.iter().for_each(|family| family.claims().note_erased(&keys));
    alone.watchers.note_erased(rows);
    Ok(())
}
