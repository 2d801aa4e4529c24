//! The one way in which a table's layers change: a write batch that holds their new lists.

use std::collections::BTreeMap;
use std::sync::Arc;

use super::Store;
use crate::catalog::StoredTable;
use crate::engine::{EngineSnapshot, Note};
use crate::error::StoreResult;
use crate::fault;
use crate::gate::Alone;
use crate::layers::{DeltaBatch, Layers};

/// A change to any of a table's families, which a reader or a crash finds whole or not at all.
pub(crate) struct Revision<'a> {
    store: &'a Store,
    /// As it is while the caller holds its gate alone.
    table: &'a StoredTable,
    pub batch: DeltaBatch<'a>,
    /// An attribute that the table gains.
    pub receipt: Option<&'a str>,
    /// By the family's place.
    layers: BTreeMap<usize, Layers>,
}

impl<'a> Revision<'a> {
    pub fn new(store: &'a Store, table: &'a StoredTable) -> Self {
        let batch = DeltaBatch::new(&store.engine, 0);
        Self { store, table, batch, receipt: None, layers: BTreeMap::new() }
    }

    /// The layers that a family is to have.
    pub fn layers(&mut self, place: usize) -> &mut Layers {
        self.layers.entry(place).or_insert_with(|| self.table.families[place].layers.clone())
    }

    pub fn changes_layers(&self) -> bool {
        !self.layers.is_empty()
    }

    /// Any new segments must be in the engine. Those that are replaced become garbage once their
    /// last reader is done.
    pub fn commit(mut self, _: &Alone<'_>) -> StoreResult<()> {
        let Self { store, table, receipt, .. } = self;
        if self.layers.is_empty() && receipt.is_none() {
            return self.batch.write();
        }
        fault::point("list new layers")?;
        let editing = store.catalog_editor.lock();
        // Readers have the old layers until they are replaced below, and must not see the batch.
        if !self.batch.is_empty() && table.held_at.is_none() {
            store.set_held_at(&table.name, || Some(EngineSnapshot::new(&store.engine)));
        }
        for (&place, layers) in &self.layers {
            // From here on, since a write that fails may still be in the log.
            layers.leases().for_each(|lease| lease.set_listed(true));
            self.batch.entries.put_note(Note::Layers(table.families[place].id), &layers.encode());
        }
        if let Some(name) = receipt {
            self.batch.entries.put_note(Note::Receipt(table.families[0].id, name), &[]);
        }
        if let Err(error) = self.batch.write() {
            store.set_held_at(&table.name, || None);
            return Err(error);
        }

        store.engine.note_new_lists();
        let mut revised = StoredTable { held_at: None, ..table.clone() };
        for (place, layers) in self.layers {
            revised.families[place] = table.families[place].succeeded_by(layers);
        }
        revised.attributes.extend(receipt.map(|name| (name.to_owned(), String::new())));
        Arc::make_mut(&mut store.catalog.write()).tables.insert(table.name.clone(), revised.into());
        let Some(name) = receipt else { return Ok(()) };
        // Before anyone can write the catalog, which would say that the change is made.
        store.engine.sync_log()?;
        drop(editing);
        store.keep_receipt(table, name)
    }
}

impl Store {
    /// Gives each table the attributes that a commit logged, and a crash kept from the catalog.
    pub(super) fn recover_receipts(&self) -> StoreResult<()> {
        for table in self.catalog().tables.values() {
            for name in self.engine.read_receipts(table.families[0].id)? {
                self.keep_receipt(table, &name)?;
            }
        }
        Ok(())
    }

    fn keep_receipt(&self, table: &StoredTable, name: &str) -> StoreResult<()> {
        self.edit_catalog(|catalog| {
            if let Some(table) = catalog.tables.get_mut(&table.name) {
                Arc::make_mut(table).attributes.insert(name.to_owned(), String::new());
            }
            Ok(())
        })?;
        self.engine.remove_note(Note::Receipt(table.families[0].id, name))
    }
}
