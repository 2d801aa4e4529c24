use std::sync::Arc;

use crate::catalog::{StoredFamily, StoredTable, WriteClock};
use crate::engine::EngineSnapshot;
use crate::error::StoreResult;
use crate::model::{Family, Mutation};
use crate::read::{Plan, Rows, Scan};
use crate::store::Store;
use crate::write::commit_unlisted;

const CELLS_PER_PIECE: usize = 128;
const BATCH_SIZE: usize = 512 << 10;

/// A new, unlisted family with `settings`, holding what readers see in the family of that name.
///
/// `latest_write` is the source's. Cells dated after it are marked as being in the future.
pub(super) fn copy_family(
    store: &Store,
    snapshot: &Arc<EngineSnapshot>,
    source: &StoredTable,
    latest_write: i64,
    settings: &Family,
) -> StoreResult<Arc<StoredFamily>> {
    let copy = store.create_family(settings.clone())?;
    // The source's clock must not take what is logged for the copy as logged for itself.
    let clock = WriteClock::unused();
    let target = StoredTable { families: vec![copy.clone()], clock, ..source.clone() };
    let scan = Scan::all()
        .family(settings.name())
        .versions(settings.versions())
        .in_pieces(CELLS_PER_PIECE);
    let (mut batch, mut bytes) = (Vec::new(), 0);
    for piece in Rows::new(Plan::new(snapshot, source, &scan)?, &scan)? {
        let mutation = Mutation::Put(piece?.to_put());
        bytes += mutation.size();
        batch.push(mutation);
        if bytes >= BATCH_SIZE {
            commit_unlisted(store, &target, &std::mem::take(&mut batch), latest_write)?;
            bytes = 0;
        }
    }
    commit_unlisted(store, &target, &batch, latest_write)?;
    // The catalog that lists the copy is synced, so the copy must be too.
    store.engine.flush_notes()?;
    store.engine.flush(&copy.space)?;
    Ok(copy)
}
