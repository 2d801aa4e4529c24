use crate::engine::{EngineBatch, EngineSnapshot};
use crate::error::StoreResult;
use crate::format::key;
use crate::gate::Gate;
use crate::model::KeyRange;
use crate::store::Store;

/// Removes every key of a range of rows, in one step whatever their number.
pub(crate) fn delete_rows(store: &Store, gate: &Gate, rows: &KeyRange) -> StoreResult<()> {
    // Alone, since an editor that had read one of the rows would write it back.
    let alone = gate.alone()?;
    let catalog = store.catalog();
    let (snapshot, mut batch) =
        (EngineSnapshot::new(&store.engine), EngineBatch::new(&store.engine, 0));
    let start = key::of_row(rows.start());
    for family in catalog.writable_table(&gate.table)?.families.iter().filter(|_| !rows.is_empty())
    {
        let mut entries =
            snapshot.entries(&family.space, start.clone(), rows.end().map(key::of_row))?;
        if !alone.watchers.is_empty() {
            entries.seek_first();
            while let Some(key) = entries.key()? {
                let row = key::row_of(key).map_err(|_| family.malformed(key))?;
                alone.watchers.note(&row);
                entries.advance_to(&key::after(&key::of_row(&row)));
            }
        }
        entries.seek_last();
        if let Some(last) = entries.key()? {
            batch.remove_range(&family.space, &start, &[last, &[0]].concat())?;
        }
    }
    batch.write()
}
