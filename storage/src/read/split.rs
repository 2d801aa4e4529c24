//! Cuts a scan into one for each region.

use std::sync::Arc;

use super::plan::Plan;
use super::regions::{RegionSize, find_regions};
use super::scan::Scan;
use crate::catalog::StoredTable;
use crate::engine::EngineSnapshot;
use crate::error::StoreResult;
use crate::layers::{Scales, keys_of};

pub(crate) fn split_by_region(
    snapshot: &Arc<EngineSnapshot>,
    table: &StoredTable,
    scan: &Scan,
    size: RegionSize,
) -> StoreResult<Vec<Scan>> {
    let plan = Plan::new(snapshot, table, scan)?;
    if !scan.is_divisible() {
        return Ok(vec![scan.clone()]);
    }
    let families = Vec::from_iter(plan.families.iter().map(|selected| selected.family.clone()));
    let mut regions = find_regions(snapshot, &families, &plan.range, &table.split_keys, size)?;
    if scan.is_reversed() {
        regions.reverse();
    }

    let mut whole = scan.clone();
    // Such a pass would push out what gets need, and leave too little of itself to help the next.
    if scan.caches_blocks.is_none() && outgrows_cache(&plan, scan)? {
        whole = whole.cache_blocks(false);
    }
    Ok(regions.into_iter().map(|region| whole.clone().within(region.range)).collect())
}

/// Whether a scan reads straight through more than the cache holds. One that seeks may read very little.
fn outgrows_cache(plan: &Plan, scan: &Scan) -> StoreResult<bool> {
    if plan.range.is_empty() {
        return Ok(false);
    }
    let needed_rows = scan.filter.as_ref().map(|filter| filter.needed_rows(scan.reversed));
    if needed_rows.is_some_and(|rows| rows.ranges().len() > 1) {
        return Ok(false);
    }

    let engine = plan.snapshot.engine();
    let keys = keys_of(&plan.range);
    // On disk, since blocks take at least as much in the cache.
    let mut bytes = 0;
    // Packed columns are read with their whole group. Loose ones can be passed over by a seek.
    for selected in plan.families.iter().filter(|selected| !selected.has_loose) {
        let scales = Scales::new(engine, &selected.family.layers)?;
        bytes += scales.total(&keys)?.stored;
    }
    Ok(bytes > engine.cache.capacity() as u64)
}
