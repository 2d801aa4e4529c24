use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};

use parking_lot::{Mutex, RwLock};

use super::claims::Claims;
use super::folding_lock::FoldingLock;
use crate::clock::LATEST_TIME;
use crate::engine::{Engine, EngineSnapshot, Holding, Lease, Note};
use crate::error::{StoreError, StoreResult};
use crate::escaped::excerpt;
use crate::format::Change;
use crate::format::dictionary::{Dictionary, Needs};
use crate::format::record::{NEVER, Reader};
use crate::format::retention::Retention;
use crate::layers::{Layers, Reading};
use crate::model::{Family, KeyRange};

/// A family with its layers at one instant. Each fold or job makes a new one, with the same id.
///
/// The data goes when the catalog has dropped the family and its last reader or writer is done.
pub(crate) struct StoredFamily {
    pub id: u64,
    pub name: Arc<str>,
    pub settings: Family,
    pub retention: Retention,
    pub layers: Layers,
    shared: Arc<Shared>,
}

/// What a family is at all instants.
struct Shared {
    dictionary: RwLock<Arc<Dictionary>>,
    /// Follows the dictionary, which costs more to look at.
    can_expire: AtomicBool,
    /// Listed while the catalog lists the family.
    notes: Lease,
    /// What to free once the catalog has dropped the family, whichever instant of it drops last.
    latest_layers: Mutex<Layers>,
    claims: Claims,
    folding: Arc<FoldingLock>,
    /// Last, so that the engine finds the garbage above when it closes.
    engine: Arc<Engine>,
}

impl StoredFamily {
    /// A new family, which vanishes unless a catalog comes to list it.
    pub fn create(
        engine: &Arc<Engine>,
        id: u64,
        settings: Family,
        dictionary: Dictionary,
        layers: Layers,
    ) -> StoreResult<Arc<Self>> {
        let family = Self::new(engine, id, settings, dictionary, layers);
        // They follow the family from here on: `Shared` unlists them if no catalog has listed it.
        family.layers.leases().for_each(|lease| lease.set_listed(true));
        engine.write_note(Note::Dictionary(id), &family.dictionary().encode())?;
        engine.write_note(Note::Layers(id), &family.layers.encode())?;
        Ok(family)
    }

    pub fn load(
        engine: &Arc<Engine>,
        id: u64,
        settings: Family,
        layers: Layers,
    ) -> StoreResult<Arc<Self>> {
        let dictionary = engine.read_note(Note::Dictionary(id))?;
        let dictionary = dictionary.map(|bytes| Dictionary::decode(&bytes));
        let dictionary = dictionary.transpose().map_err(|_| {
            StoreError::Damaged(format!(
                "the dictionary of family {:?} is malformed",
                settings.name()
            ))
        })?;
        let mut dictionary = dictionary.unwrap_or_default();
        // A deep family packs nothing. The first release could hand it the dictionary of a family
        // that had its id before, and reads would then look for its columns in the wrong place.
        if settings.retention().is_deep() {
            dictionary = dictionary.without_qualifiers();
        }
        let family = Self::new(engine, id, settings, dictionary, layers);
        family.set_listed(true);
        Ok(family)
    }

    fn new(
        engine: &Arc<Engine>,
        id: u64,
        settings: Family,
        dictionary: Dictionary,
        layers: Layers,
    ) -> Arc<Self> {
        let retention = settings.retention();
        let shared = Arc::new(Shared {
            can_expire: (retention.ttl_millis.is_some() || dictionary.has_cell_ttl()).into(),
            dictionary: RwLock::new(Arc::new(dictionary)),
            notes: engine.lease(Holding::FamilyNotes(id)),
            latest_layers: Mutex::new(layers.clone()),
            claims: Claims::default(),
            folding: Arc::default(),
            engine: engine.clone(),
        });
        Arc::new(Self { id, name: settings.name().into(), retention, settings, layers, shared })
    }

    /// The family from now on, once the log lists these layers in place of its own.
    pub fn succeeded_by(&self, layers: Layers) -> Arc<Self> {
        // A lease is only looked at when it drops, and `self` holds all those that are in both.
        self.layers.leases().for_each(|lease| lease.set_listed(false));
        layers.leases().for_each(|lease| lease.set_listed(true));
        *self.shared.latest_layers.lock() = layers.clone();
        Arc::new(Self {
            name: self.name.clone(),
            settings: self.settings.clone(),
            shared: self.shared.clone(),
            layers,
            ..*self
        })
    }

    #[inline]
    pub fn engine(&self) -> &Arc<Engine> {
        &self.shared.engine
    }

    pub fn claims(&self) -> &Claims {
        &self.shared.claims
    }

    /// Held by whoever folds the family, and taken before the table's gate.
    pub fn folding_lock(&self) -> &Arc<FoldingLock> {
        &self.shared.folding
    }

    pub fn is_listed(&self) -> bool {
        self.shared.notes.is_listed()
    }

    pub fn set_listed(&self, is_listed: bool) {
        self.shared.notes.set_listed(is_listed);
    }

    /// A reader takes this after its snapshot, so that it knows every id in the snapshot.
    pub fn dictionary(&self) -> Arc<Dictionary> {
        self.shared.dictionary.read().clone()
    }

    /// The caller keeps the table's writers out, since they act on what the dictionary says.
    pub fn grow_dictionary(&self, needs: &Needs) -> StoreResult<()> {
        let grown = self.dictionary().grown(needs);
        // Logged before any writer can use it, so that no crash leaves a record with an unknown id.
        self.engine().write_note(Note::Dictionary(self.id), &grown.encode())?;
        // Set first, so that whoever has a dictionary with cell TTLs also finds this set.
        self.shared.can_expire.fetch_or(grown.has_cell_ttl(), Ordering::Release);
        *self.shared.dictionary.write() = Arc::new(grown);
        Ok(())
    }

    #[inline]
    pub fn can_expire(&self) -> bool {
        self.shared.can_expire.load(Ordering::Acquire)
    }

    /// When a change that is made at `now` should be folded for its expired cells.
    #[inline]
    pub fn purge_time(&self, change: Change<'_>, now: i64) -> i64 {
        let record = change.record().filter(|_| self.can_expire());
        record.map_or(NEVER, |record| self.retention.purge_time(record, now))
    }

    /// Whether stored cells can be invisible to readers.
    pub fn can_hide_cells(&self) -> bool {
        let has_surplus = self.retention.is_deep() && !self.retention.is_unlimited();
        self.can_expire() || has_surplus || self.dictionary().has_unpacked()
    }

    /// Reads every record for the highest timestamp that the clock may have given.
    pub(super) fn infer_latest_write(&self) -> StoreResult<i64> {
        let snapshot = EngineSnapshot::new(self.engine());
        let mut highest = 0;
        match self.find_highest_timestamp(&snapshot, &mut highest) {
            // Damage is for reads to report. It must not keep out the write that would mend it.
            Ok(()) | Err(StoreError::Damaged(_)) => {}
            Err(error) => return Err(error),
        }
        // A cell that its writer dated in the future must stay ahead of later writes.
        let limit = if self.dictionary().has_future_cells() { snapshot.now() } else { LATEST_TIME };
        Ok(highest.min(limit))
    }

    fn find_highest_timestamp(
        &self,
        snapshot: &Arc<EngineSnapshot>,
        highest: &mut i64,
    ) -> StoreResult<()> {
        let mut records = self.layers.records(snapshot, KeyRange::all(), Reading::ONCE)?;
        records.seek(&[])?;
        while let Some((_, record)) = records.entry()? {
            if let Ok(mut reader) = Reader::new(record) {
                while let Ok(Some(entry)) = reader.read() {
                    *highest = entry.timestamp.max(*highest);
                }
            }
            records.step()?;
        }
        Ok(())
    }

    #[cold]
    pub fn malformed(&self, row: &[u8]) -> StoreError {
        StoreError::Damaged(format!("row {} of family {:?} is malformed", excerpt(row), self.name))
    }
}

impl Drop for Shared {
    fn drop(&mut self) {
        if !self.notes.is_listed() {
            self.latest_layers.get_mut().leases().for_each(|lease| lease.set_listed(false));
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::{Database, Put, Scan};

    #[test]
    fn a_deep_family_is_whole_under_a_dictionary_that_another_left() {
        let folder = tempfile::tempdir().unwrap();
        let db = Database::open(&folder).unwrap();
        let table = db.create_table("t", [Family::new("f").with_versions(20)]).unwrap();
        table.put(Put::new("r").set("f", "q", "v")).unwrap();
        let mut needs = Needs::default();
        needs.add(b"q", 1);
        db.store().unwrap().catalog().table("t").unwrap().families[0]
            .grow_dictionary(&needs)
            .unwrap();
        drop((table, db));

        let table = Database::open(&folder).unwrap().table("t").unwrap();
        assert!(table.get_with("r", &Scan::all().column("f", "q")).unwrap().is_some());
    }
}
