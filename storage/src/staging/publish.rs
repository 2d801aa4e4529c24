//! Applies a stage's parts to its table, all or nothing.

use std::collections::BTreeMap;
use std::path::PathBuf;

use super::part::Part;
use super::stage::Stage;
use crate::engine::{EngineBatch, Sink};
use crate::error::StoreResult;
use crate::folder;
use crate::format::key;
use crate::gate::Alone;

/// Does ahead of the pause whatever of `publish` is slow.
pub(super) fn prepare(stage: &mut Stage) -> StoreResult<()> {
    let Some(files) = files_by_family(stage)? else { return Ok(()) };
    let engine = &stage.table.store.engine;
    for (family, files) in files {
        engine.prepare_to_ingest(&stage.view.table.families[family].space, files.len())?;
    }
    engine.sync_log()
}

pub(super) fn publish(stage: &mut Stage, alone: &Alone<'_>) -> StoreResult<()> {
    if !stage.finished.get_mut().parts.is_empty() {
        // Only the last round's time need be logged, since a table's time never falls.
        let table = &stage.view.table;
        table.clock.log(stage.write_time, &table.families)?;
    }
    let Some(files) = files_by_family(stage)? else { return write_batch(stage, alone) };
    let (store, families) = (&stage.table.store, &stage.view.table.families);
    // The files are durable, so the dictionaries and rows that they build on must be.
    store.engine.sync_log()?;
    alone.watchers.note_everything();
    if files.len() == 1 && stage.receipt.is_none() {
        return files
            .into_iter()
            .try_for_each(|(family, files)| store.engine.ingest(&families[family].space, files));
    }
    stage.blocks.folder.path().ancestors().take(2).try_for_each(folder::sync)?;
    let files = files.into_iter().map(|(family, files)| (families[family].space.id, files));
    let receipt = stage.receipt.as_deref();
    let result =
        store.ingest_together(stage.table.name(), &stage.view.engine, files.collect(), receipt);
    if store.catalog().table(stage.table.name())?.ingestion.is_some() {
        stage.blocks.folder.disable_cleanup(true);
    }
    result
}

/// Every part as a file, by its family's place; or `None` if they are all small enough for a batch.
fn files_by_family(stage: &mut Stage) -> StoreResult<Option<BTreeMap<usize, Vec<PathBuf>>>> {
    let parts = &mut stage.finished.get_mut().parts;
    // A batch cannot carry a receipt.
    if stage.receipt.is_none() && parts.iter().all(|(_, part)| matches!(part, Part::InMemory(_))) {
        return Ok(None);
    }
    let mut files: BTreeMap<_, Vec<_>> = BTreeMap::new();
    for (family, part) in parts {
        files
            .entry(*family)
            .or_default()
            .push(stage.families[*family].files.path_of(&stage.blocks, part)?);
    }
    Ok(Some(files))
}

fn write_batch(stage: &mut Stage, alone: &Alone<'_>) -> StoreResult<()> {
    let (mut batch, is_watched) =
        (EngineBatch::new(&stage.table.store.engine, 0), !alone.watchers.is_empty());
    for (family, part) in &stage.finished.get_mut().parts {
        let (family, Part::InMemory(changes)) = (&stage.view.table.families[*family], part) else {
            continue;
        };
        for (_, key, change) in changes.iter() {
            batch.add(&family.space, key, change)?;
            if is_watched {
                let row = key::row_of(key).map_err(|_| family.malformed(key))?;
                alone.watchers.note(&row);
            }
        }
    }
    batch.write()
}
