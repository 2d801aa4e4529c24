//! Changes to many rows that wait out of sight, and are kept true to the table until they commit.
//!
//! The first round stages every row as of one snapshot. Each later round stages, as of a new
//! snapshot, the rows written since the one before, over what was staged for them. The last round
//! runs with writers paused, and the commit follows in the same pause.

use std::sync::Arc;
use std::sync::atomic::Ordering;

use parking_lot::Mutex;

use super::part::{Files, Part};
use super::publish::{prepare, publish};
use super::runs::{Blocks, Run};
use super::writer::StageWriter;
use crate::engine::EngineSnapshot;
use crate::error::{StoreError, StoreResult};
use crate::model::KeyRange;
use crate::snapshot::TableView;
use crate::table::Table;
use crate::watch::Watch;

/// For small parts and the ledgers, before they go to disk.
const MEMORY: usize = 8 << 20;
/// So few rows are redone faster in the pause than in another round.
const FEW_ROWS: usize = 200;

/// What kind of job a stage is for.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Purpose {
    /// It adds cells, and as with any write a stored one dated in the future wins.
    Load,
    /// It adds cells, which win even over one dated in the future.
    Upsert,
    /// Its cells win too, and it only changes rows that the table has.
    Rewrite,
}

/// What a stage would write.
#[derive(Clone, Copy, Debug, Default)]
pub struct Counts {
    /// Rows with at least one mutation.
    pub rows: i64,
    /// Cells that they write.
    pub cells: i64,
}

/// See the module. Dropping it discards everything.
pub struct Stage {
    pub(super) table: Table,
    pub(super) view: TableView,
    pub(super) purpose: Purpose,
    pub(super) is_paused: bool,
    pub(super) receipt: Option<String>,
    pub(super) families: Vec<StagedFamily>,
    /// For each task of earlier rounds, oldest first: the keys and cells it staged for each row.
    pub(super) ledgers: Vec<Run>,
    pub(super) finished: Mutex<Finished>,
    pub(super) blocks: Blocks,
    pub(super) watch: Arc<Watch>,
    /// How many rows this round redoes; `None` in the first.
    pub(super) redone: Option<usize>,
}

pub(super) struct StagedFamily {
    pub files: Files,
    /// Whether it had no data when the stage began, so that there is nothing to merge with.
    pub was_empty: bool,
}

/// What tasks hand in.
#[derive(Default)]
pub(super) struct Finished {
    /// With their families' places, in the order in which they apply.
    pub parts: Vec<(usize, Part)>,
    pub ledgers: Vec<Run>,
    pub counts: Counts,
}

impl Stage {
    /// Starts the first round, for rows within `range`.
    pub fn begin(table: &Table, range: &KeyRange, purpose: Purpose) -> StoreResult<Self> {
        let blocks = Blocks::new(table, MEMORY)?;
        let mut alone = table.gate.alone()?;
        let (view, watch) = (writable_view(table)?, alone.watchers.add(range.clone()));
        drop(alone);

        let mut families = Vec::new();
        for family in &view.table.families {
            let mut entries = view.engine.entries(&family.space, Vec::new(), None)?;
            entries.seek_first();
            let (engine, was_empty) = (&table.store.engine, entries.key()?.is_none());
            // A rewrite's files lie over the rows that they replace, until a compaction.
            let format = if purpose == Purpose::Rewrite && !was_empty {
                engine.short_lived_file_format(&family.settings)?
            } else {
                engine.file_format(&family.settings)?
            };
            let files = Files { format, space: family.space.id, count: 0.into() };
            families.push(StagedFamily { files, was_empty });
        }
        let (table, ledgers, finished) = (table.clone(), Vec::new(), Mutex::default());
        Ok(Self {
            table,
            view,
            purpose,
            is_paused: false,
            receipt: None,
            families,
            ledgers,
            finished,
            blocks,
            watch,
            redone: None,
        })
    }

    /// Gives the table an attribute of this name if, and only if, the stage commits.
    pub fn with_receipt(self, attribute: Option<&str>) -> Self {
        Self { receipt: attribute.map(str::to_owned), ..self }
    }

    /// The table as this round must see it.
    pub fn view(&self) -> &TableView {
        &self.view
    }

    /// A writer for one task. The tasks of a round take rows that do not interleave.
    pub fn writer(&self) -> StageWriter<'_> {
        StageWriter::new(self)
    }

    /// Starts another round and returns its rows, in order, if that would shorten the pause.
    pub fn next_round(&mut self) -> StoreResult<Option<Vec<Vec<u8>>>> {
        prepare(self)?;
        let waiting = self.watch.written.lock().as_ref().map_or(0, |rows| rows.len());
        if waiting <= FEW_ROWS || self.redone.is_some_and(|redone| waiting > redone / 4 * 3) {
            return Ok(None);
        }
        let table = self.table.clone();
        let alone = table.gate.alone()?;
        let mut rows = self.catch_up()?;
        drop(alone);
        rows.iter_mut().for_each(|rows| rows.sort_unstable());
        Ok(rows)
    }

    /// Pauses the table's writers, has `redo` stage the last rows, and applies everything.
    ///
    /// Returns `None`, with nothing applied, if the job must start again: the table was altered,
    /// truncated or restored, or another large job committed.
    pub fn commit<E>(
        mut self,
        on_error: impl Fn(StoreError) -> E,
        redo: impl FnOnce(&Self, &[Vec<u8>]) -> Result<(), E>,
    ) -> Result<Option<Counts>, E> {
        let table = self.table.clone();
        let mut alone = table.gate.alone().map_err(&on_error)?;
        self.is_paused = true;
        let Some(mut rows) = self.catch_up().map_err(&on_error)? else { return Ok(None) };
        rows.sort_unstable();
        redo(&self, &rows)?;
        alone.watchers.remove(&self.watch);
        publish(&mut self, &alone).map_err(on_error)?;
        Ok(Some(self.finished.get_mut().counts))
    }

    /// With the gate held: moves to a new snapshot, and takes the rows written since the last.
    fn catch_up(&mut self) -> StoreResult<Option<Vec<Vec<u8>>>> {
        let (view, mut written) = (writable_view(&self.table)?, self.watch.written.lock());
        let spaces = |view: &TableView| {
            Vec::from_iter(view.table.families.iter().map(|family| family.space.id))
        };
        if spaces(&view) != spaces(&self.view) {
            *written = None;
        }
        let Some(rows) = written.as_mut().map(std::mem::take) else { return Ok(None) };
        self.watch.allowance.store(FEW_ROWS / 2, Ordering::Relaxed);
        self.ledgers.append(&mut self.finished.get_mut().ledgers);
        (self.view, self.redone) = (view, Some(rows.len()));
        Ok(Some(rows.into_iter().collect()))
    }
}

fn writable_view(table: &Table) -> StoreResult<TableView> {
    let stored = table.store.catalog().writable_table(table.name())?.clone();
    Ok(TableView { engine: EngineSnapshot::new(&table.store.engine), table: stored })
}
