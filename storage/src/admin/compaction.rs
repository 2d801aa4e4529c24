use std::sync::Arc;

use crate::catalog::StoredFamily;
use crate::engine::EngineSnapshot;
use crate::error::StoreResult;
use crate::format::record::Reader;
use crate::format::{Malformed, key};
use crate::model::Delete;
use crate::table::Table;

const COLUMNS_PER_BATCH: usize = 1000;

impl Table {
    /// Moves recent writes from the log to the table's files. No result changes.
    pub fn flush(&self) -> StoreResult<()> {
        let catalog = self.store.catalog();
        for family in &catalog.table(self.name())?.families {
            self.store.engine.flush(&family.space)?;
        }
        self.store.engine.flush_notes()
    }

    /// Merges the table's files, and frees the deleted, expired and surplus cells that no open
    /// snapshot sees. It returns when done, and no result changes.
    pub fn compact(&self) -> StoreResult<()> {
        let (catalog, engine) = (self.store.catalog(), &self.store.engine);
        for family in &catalog.table(self.name())?.if_enabled()?.families {
            // The compaction filter goes by the last time that the clock gave.
            engine.clock.now();
            engine.compact(&family.space)?;
            if family.can_hide_cells() && self.purge_hidden_cells(family)? {
                engine.compact(&family.space)?;
            }
        }
        engine.flush_notes()
    }

    /// The compaction filter drops only whole records, and cannot count versions across keys.
    /// This finds the columns with other hidden cells and edits them. Returns whether there were any.
    fn purge_hidden_cells(&self, family: &Arc<StoredFamily>) -> StoreResult<bool> {
        let snapshot = EngineSnapshot::new(&self.store.engine);
        let (dictionary, fresh) = (family.dictionary(), family.retention.at(snapshot.now()));
        let mut entries = snapshot.entries(&family.space, Vec::new(), None)?;
        let (mut column, mut survival) = ((Vec::new(), Vec::new()), fresh);
        let (mut edits, mut found_any) = (Vec::new(), false);
        entries.seek_first();
        while let Some((key, record)) = entries.entry()? {
            let mut inspect = || {
                let (mut row, mut loose) = (Vec::new(), Vec::new());
                let column_part = &key[key::read_part(key, &mut row)?..];
                let is_packed = column_part.is_empty();
                if !is_packed {
                    key::read_part(column_part, &mut loose)?;
                }
                let mut reader = Reader::new(record)?;
                while let Some(entry) = reader.read()? {
                    let qualifier =
                        if is_packed { dictionary.get(entry.id).ok_or(Malformed)? } else { &loose };
                    if (&column.0[..], &column.1[..]) != (&row[..], qualifier) {
                        (column, survival) = ((row.clone(), qualifier.to_vec()), fresh);
                    }
                    let may_be_superseded =
                        is_packed && dictionary.has_loose() && !dictionary.is_packed(qualifier);
                    if !survival.keeps(entry.timestamp, entry.expires_at) || may_be_superseded {
                        // No cell has this timestamp, but any edit drops what is hidden.
                        let edit = Delete::new(&row).version(&family.name, qualifier, i64::MAX);
                        if edits.last() != Some(&edit) {
                            edits.push(edit);
                        }
                    }
                }
                Ok(())
            };
            inspect().map_err(|Malformed| family.malformed(key))?;
            found_any |= !edits.is_empty();
            if edits.len() >= COLUMNS_PER_BATCH {
                self.write(edits.drain(..))?;
            }
            entries.step();
        }
        self.write(edits).map(|()| found_any)
    }
}
