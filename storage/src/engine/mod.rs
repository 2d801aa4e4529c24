//! RocksDB, behind the few operations that the store needs.

mod batch;
mod checksums;
mod expiry;
mod files;
mod logs;
mod notes;
mod seal;
mod sizes;
mod snapshot;
mod tuning;

use std::path::Path;
use std::sync::Arc;

use rocksdb::checkpoint::Checkpoint;
use rocksdb::{
    BottommostLevelCompaction, BoundColumnFamily, Cache, ColumnFamilyDescriptor, CompactOptions,
    DBWithThreadMode, ErrorKind, MultiThreaded, WriteOptions,
};

pub(crate) use batch::{EngineBatch, Sink};
pub(crate) use files::{FileFormat, FileWriter};
pub(crate) use sizes::Sizes;
pub(crate) use snapshot::{EngineSnapshot, Entries};

use seal::SealOnDrop;

use crate::clock::Clock;
use crate::error::{StoreError, StoreResult};
use crate::fault;
use crate::folder::Folder;
use crate::model::Family;
use crate::options::Options;

type Db = DBWithThreadMode<MultiThreaded>;
type Handle<'a> = Arc<BoundColumnFamily<'a>>;

/// A family's column family in the engine, named by its id.
#[derive(Debug)]
pub(crate) struct Space {
    pub id: u64,
    name: String,
}

impl Space {
    pub fn new(id: u64) -> Self {
        Self { id, name: format!("family-{id}") }
    }

    fn parse(name: &str) -> Option<Self> {
        name.strip_prefix("family-")?.parse().ok().map(Self::new)
    }
}

pub(crate) struct Engine {
    db: Db,
    /// After `db`, so that it drops once that has closed.
    seal: Option<SealOnDrop>,
    cache: Cache,
    write_options: WriteOptions,
    pub clock: Arc<Clock>,
    pub options: Options,
    /// Last, so that the folder stays locked until the engine has closed.
    pub folder: Folder,
}

impl Engine {
    /// Opens the engine with these families, and drops any others: a crash left those behind.
    pub fn open(folder: Folder, options: Options, families: &[(u64, Family)]) -> StoreResult<Self> {
        let (path, is_new) = (folder.engine_path(), !folder.has_catalog()?);
        let is_blank = is_new && !path.join("CURRENT").exists();
        let mut orphans = if is_blank { Vec::new() } else { Self::spaces_in(&path)? };
        if is_new && !orphans.is_empty() {
            return Err(StoreError::Damaged("it has data, but its catalog file is missing".into()));
        }
        orphans.retain(|space| families.iter().all(|(id, _)| *id != space.id));

        let mut all = families.to_vec();
        all.extend(orphans.iter().map(|space| (space.id, Family::new("orphan"))));
        let mut engine = Self::start(folder, options, &all, |mut settings, spaces| {
            settings.create_if_missing(is_blank);
            logs::note_at_each_flush(&mut settings, &path);
            Db::open_cf_descriptors(&settings, &path, spaces)
        })?;
        engine.seal = Some(SealOnDrop(path.clone()));
        logs::note_newest(&path)?;
        orphans.iter().try_for_each(|space| engine.drop_space(space))?;
        Ok(engine)
    }

    /// Opens an engine that nothing writes to, as any number of processes may.
    pub fn open_read_only(
        folder: Folder,
        options: Options,
        families: &[(u64, Family)],
    ) -> StoreResult<Self> {
        let path = folder.engine_path();
        Self::start(folder, options, families, |settings, spaces| {
            Db::open_cf_descriptors_read_only(&settings, &path, spaces, false)
        })
    }

    fn start(
        folder: Folder,
        options: Options,
        families: &[(u64, Family)],
        open: impl FnOnce(rocksdb::Options, Vec<ColumnFamilyDescriptor>) -> Result<Db, rocksdb::Error>,
    ) -> StoreResult<Self> {
        let was_closed = seal::verify(&folder.engine_path())?;
        // Without a catalog, the engine is new or its creation was cut short.
        if folder.has_catalog()? {
            logs::verify(&folder.engine_path(), was_closed)?;
        }
        let cache = tuning::cache(&options);
        let clock = Arc::new(Clock::new(options.clock.clone()));
        let space = |(id, family): &(u64, Family)| {
            Ok(ColumnFamilyDescriptor::new(
                Space::new(*id).name,
                tuning::family(family, &cache, &clock)?,
            ))
        };
        let spaces = families.iter().map(space).collect::<StoreResult<_>>()?;
        let db = open(tuning::database(&options)?, spaces).checked()?;
        let mut write_options = WriteOptions::new();
        write_options.set_sync(options.sync);
        // A job's batch is in key order, so each insert can search on from the last.
        write_options.set_memtable_insert_hint_per_batch(true);
        Ok(Self { db, seal: None, cache, write_options, clock, options, folder })
    }

    /// Makes a consistent copy of the whole engine in a new folder, of hard links where it can.
    pub fn checkpoint(&self, path: &Path) -> StoreResult<()> {
        fault::point("checkpoint")?;
        Checkpoint::new(&self.db)
            .and_then(|checkpoint| checkpoint.create_checkpoint(path))
            .checked()?;
        seal::seal(path)
    }

    pub fn spaces_in(path: &Path) -> StoreResult<Vec<Space>> {
        let names = Db::list_cf(&rocksdb::Options::default(), path).checked()?;
        Ok(names.iter().filter_map(|name| Space::parse(name)).collect())
    }

    pub fn create_space(&self, space: &Space, family: &Family) -> StoreResult<()> {
        fault::point("create a family")?;
        // An id that no catalog came to list is given out again, and may have left notes behind.
        self.remove_notes(space)?;
        self.db.create_cf(&space.name, &tuning::family(family, &self.cache, &self.clock)?).checked()
    }

    /// Nothing may write to the space any more: that would stop the whole engine.
    pub fn drop_space(&self, space: &Space) -> StoreResult<()> {
        fault::point("drop a family")?;
        self.db.drop_cf(&space.name).checked()?;
        fault::point("drop a family's notes")?;
        self.remove_notes(space)
    }

    pub fn flush(&self, space: &Space) -> StoreResult<()> {
        fault::point("flush")?;
        self.db.flush_cf(&self.handle(space)?).checked()
    }

    pub fn compact(&self, space: &Space) -> StoreResult<()> {
        // The compaction call reports no errors; a flush reports any that stopped the engine.
        self.flush(space)?;
        let mut options = CompactOptions::default();
        options.set_bottommost_level_compaction(BottommostLevelCompaction::ForceOptimized);
        self.db.compact_range_cf_opt(&self.handle(space)?, None::<&[u8]>, None::<&[u8]>, &options);
        self.flush(space)
    }

    pub fn file_bytes(&self, space: &Space) -> StoreResult<u64> {
        let bytes = self
            .db
            .property_int_value_cf(&self.handle(space)?, rocksdb::properties::LIVE_SST_FILES_SIZE);
        Ok(bytes.checked()?.unwrap_or(0))
    }

    fn handle(&self, space: &Space) -> StoreResult<Handle<'_>> {
        let missing = || StoreError::Damaged(format!("the engine has no {}", space.name));
        self.db.cf_handle(&space.name).ok_or_else(missing)
    }
}

/// Converts the engine's errors without naming its type in the public API.
trait Checked<T> {
    fn checked(self) -> StoreResult<T>;
}

impl<T> Checked<T> for Result<T, rocksdb::Error> {
    #[inline]
    fn checked(self) -> StoreResult<T> {
        self.map_err(|error| match error.kind() {
            ErrorKind::Corruption => StoreError::Damaged(error.into_string()),
            _ => StoreError::Engine(error.into_string()),
        })
    }
}
