use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};

use parking_lot::RwLock;

use crate::engine::{Engine, Space};
use crate::error::{StoreError, StoreResult};
use crate::escaped::excerpt;
use crate::format::dictionary::{Dictionary, Needs};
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
        let dictionary = engine.read_dictionary(&space)?.map(|bytes| Dictionary::decode(&bytes));
        let dictionary = dictionary.transpose().map_err(|_| {
            StoreError::Damaged(format!(
                "the dictionary of family {:?} is malformed",
                settings.name()
            ))
        })?;
        Ok(Self::new(engine, space, settings, dictionary.unwrap_or_default(), true))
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

    /// Whether stored cells can be invisible to readers.
    pub fn can_hide_cells(&self) -> bool {
        let (retention, dictionary) = (self.retention, self.dictionary());
        retention.ttl_millis.is_some()
            || (retention.is_deep() && !retention.is_unlimited())
            || dictionary.has_cell_ttl()
            || dictionary.has_unpacked()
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
