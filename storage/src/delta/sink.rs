use crate::catalog::{Logging, StoredFamily, StoredTable};
use crate::engine::Engine;
use crate::error::StoreResult;
use crate::format::Change;
use crate::layers::DeltaBatch;

/// Takes changes to the records of families.
pub(crate) trait Sink {
    fn add(&mut self, family: &StoredFamily, key: &[u8], change: Change<'_>) -> StoreResult<()>;
}

/// Changes to live generations, all made at one time.
pub(super) struct LiveBatch<'a> {
    batch: DeltaBatch<'a>,
    time: i64,
}

impl<'a> LiveBatch<'a> {
    pub fn new(engine: &'a Engine, capacity: usize, time: i64) -> Self {
        Self { batch: DeltaBatch::new(engine, capacity), time }
    }

    /// Writes the changes, and with them the fact that their tables were written at that time.
    pub fn write(mut self, tables: &[&StoredTable]) -> StoreResult<()> {
        if self.batch.is_empty() {
            return Ok(());
        }
        let mut logging = Vec::new();
        for table in tables {
            logging.extend(table.clock.log_in(&mut self.batch.entries, self.time, &table.families));
        }
        self.batch.write()?;
        logging.into_iter().for_each(Logging::succeeded);
        Ok(())
    }
}

impl Sink for LiveBatch<'_> {
    #[inline]
    fn add(&mut self, family: &StoredFamily, key: &[u8], change: Change<'_>) -> StoreResult<()> {
        self.batch.change(&family.layers.live, key, change, family.purge_time(change, self.time))
    }
}
