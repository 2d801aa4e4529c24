use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};

use parking_lot::RwLock;

use crate::clock::LATEST_TIME;
use crate::engine::{Engine, EngineSnapshot, Space};
use crate::error::{StoreError, StoreResult};
use crate::escaped::excerpt;
use crate::format::dictionary::{Dictionary, Needs};
use crate::format::record::Reader;
use crate::format::retention::Retention;
use crate::model::Family;

/// A family's data in the engine.
///
/// The data goes when the catalog has dropped the family and its last reader or writer is done,
/// so nothing can ever write to a dropped column family.
pub(crate) struct StoredFamily {
    pub name: Arc<str>,
    pub settings: Family,
    pub retention: Retention,
    pub space: Space,
    dictionary: RwLock<Arc<Dictionary>>,
    is_listed: AtomicBool,
    engine: Arc<Engine>,
}

impl StoredFamily {
    /// A new, empty family, which vanishes unless a catalog comes to list it.
    pub fn create(engine: &Arc<Engine>, id: u64, settings: Family) -> StoreResult<Arc<Self>> {
        let space = Space::new(id);
        engine.create_space(&space, &settings)?;
        Ok(Self::new(engine, space, settings, Dictionary::default(), false))
    }

    pub fn load(engine: &Arc<Engine>, id: u64, settings: Family) -> StoreResult<Arc<Self>> {
        let space = Space::new(id);
        let dictionary = engine.read_dictionary(&space)?;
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
        Ok(Self::new(engine, space, settings, dictionary, true))
    }

    fn new(
        engine: &Arc<Engine>,
        space: Space,
        settings: Family,
        dictionary: Dictionary,
        is_listed: bool,
    ) -> Arc<Self> {
        Arc::new(Self {
            name: settings.name().into(),
            retention: settings.retention(),
            settings,
            space,
            dictionary: RwLock::new(Arc::new(dictionary)),
            is_listed: is_listed.into(),
            engine: engine.clone(),
        })
    }

    #[inline]
    pub fn engine(&self) -> &Engine {
        &self.engine
    }

    pub fn set_listed(&self, is_listed: bool) {
        self.is_listed.store(is_listed, Ordering::Release);
    }

    /// A reader takes this after its snapshot, so that it knows every id in the snapshot.
    pub fn dictionary(&self) -> Arc<Dictionary> {
        self.dictionary.read().clone()
    }

    /// The caller keeps the table's writers out, since they act on what the dictionary says.
    pub fn grow_dictionary(&self, needs: &Needs) -> StoreResult<()> {
        let grown = self.dictionary().grown(needs);
        self.engine.write_dictionary(&self.space, &grown.encode())?;
        *self.dictionary.write() = Arc::new(grown);
        Ok(())
    }

    pub fn can_expire(&self) -> bool {
        self.retention.ttl_millis.is_some() || self.dictionary().has_cell_ttl()
    }

    /// Whether stored cells can be invisible to readers.
    pub fn can_hide_cells(&self) -> bool {
        let has_surplus = self.retention.is_deep() && !self.retention.is_unlimited();
        self.can_expire() || has_surplus || self.dictionary().has_unpacked()
    }

    /// Reads every record for the highest timestamp that the clock may have given.
    pub(super) fn infer_latest_write(&self) -> StoreResult<i64> {
        let snapshot = EngineSnapshot::new(&self.engine);
        let mut entries = snapshot.uncached_entries(&self.space, Vec::new(), None)?;
        let mut highest = 0;
        entries.seek_first();
        loop {
            // Damage is for reads to report. It must not keep out the write that would mend it.
            let record = match entries.entry() {
                Ok(Some((_, record))) => record,
                Ok(None) | Err(StoreError::Damaged(_)) => break,
                Err(error) => return Err(error),
            };
            if let Ok(mut reader) = Reader::new(record) {
                while let Ok(Some(entry)) = reader.read() {
                    highest = highest.max(entry.timestamp);
                }
            }
            entries.step();
        }
        // A cell that its writer dated in the future must stay ahead of later writes.
        let limit = if self.dictionary().has_future_cells() { snapshot.now() } else { LATEST_TIME };
        Ok(highest.min(limit))
    }

    #[cold]
    pub fn malformed(&self, row: &[u8]) -> StoreError {
        StoreError::Damaged(format!("row {} of family {:?} is malformed", excerpt(row), self.name))
    }
}

impl Drop for StoredFamily {
    fn drop(&mut self) {
        if !*self.is_listed.get_mut()
            && let Err(error) = self.engine.drop_space(&self.space)
        {
            tracing::warn!(%error, "a dropped family stays on disk until the next open");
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
        db.store.catalog().table("t").unwrap().families[0].grow_dictionary(&needs).unwrap();
        drop((table, db));

        let table = Database::open(&folder).unwrap().table("t").unwrap();
        assert!(table.get_with("r", &Scan::all().column("f", "q")).unwrap().is_some());
    }
}
