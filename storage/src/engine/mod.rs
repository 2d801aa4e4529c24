//! RocksDB, behind the few operations that the store needs.

mod alarm;
mod batch;
mod cache;
mod checked;
mod checksums;
mod deferral;
mod files;
mod garbage;
mod holdings;
mod logs;
mod notes;
mod seal;
mod sizes;
mod snapshot;
mod space;
mod tuning;

use std::path::Path;
use std::sync::Arc;
use std::sync::atomic::{AtomicU64, Ordering};

use parking_lot::Mutex;
use rocksdb::checkpoint::Checkpoint;
use rocksdb::{
    BoundColumnFamily, ColumnFamilyDescriptor, DBWithThreadMode, FlushOptions, MultiThreaded,
    WaitForCompactOptions, WriteOptions,
};

pub(crate) use batch::EngineBatch;
pub(crate) use cache::{Borrower, Cache, Loan, Spare};
pub(crate) use files::{FileFormat, FileWriter};
pub(crate) use holdings::{Effort, Holding, Lease};
pub(crate) use notes::Note;
pub(crate) use sizes::{Size, Sizes};
pub(crate) use snapshot::{EngineSnapshot, Entries, Value};
pub(crate) use space::{Bounds, DELTA, Prefix, SEGMENTS, Space, prefix};
pub(crate) use tuning::most_open_files;

use alarm::Alarm;
use checked::Checked;
use deferral::Deferrals;
use holdings::Garbage;
use seal::SealOnDrop;

use crate::clock::Clock;
use crate::error::{StoreError, StoreResult};
use crate::folder::Folder;
use crate::injection;
use crate::model::Family;
use crate::options::Options;

type Db = DBWithThreadMode<MultiThreaded>;
type Handle<'a> = Arc<BoundColumnFamily<'a>>;

/// Which of its data files an engine keeps open.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum OpenFiles {
    AsNeeded,
    /// From the start, so that it can read them even once they are deleted.
    All,
}

pub(crate) struct Engine {
    db: Db,
    /// `None` if the engine is only read. After `db`, so that it drops once that has closed.
    seal: Option<SealOnDrop>,
    /// A job's batch is in key order, so each insert can search on from the last.
    hinted_writes: WriteOptions,
    unhinted_writes: WriteOptions,
    garbage: Garbage,
    deferrals: Mutex<Deferrals>,
    /// The last id that a generation or a segment was given. Relaxed, since each id comes from one
    /// atomic step, and that alone keeps it unique and rising.
    last_id: AtomicU64,
    pub alarm: Alarm,
    pub cache: Arc<Cache>,
    pub clock: Clock,
    pub options: Options,
    /// Last, so that the folder stays locked until the engine has closed.
    pub folder: Folder,
}

impl Engine {
    /// Opens the engine, and brings one of format 1 up to date. `families` are the catalog's.
    pub fn open(folder: Folder, options: Options, families: &[(u64, Family)]) -> StoreResult<Self> {
        let path = folder.engine_path();
        let is_new = !folder.has_catalog()?;
        let is_blank = is_new && !path.join("CURRENT").exists();
        let names = if is_blank { Vec::new() } else { Self::spaces_in(&path)? };
        let open = |mut settings: rocksdb::Options, spaces| {
            settings.create_if_missing(is_blank);
            logs::note_at_each_flush(&mut settings, &path);
            Db::open_cf_descriptors(&settings, &path, spaces)
        };
        let cache = Cache::new(options.cache_size);
        let mut engine = Self::start(folder, options, cache, &names, families, open)?;
        engine.seal = Some(SealOnDrop(path.clone()));
        logs::note_newest(&path)?;
        if is_new && !(engine.noted_families()?.is_empty() && engine.family_spaces()?.is_empty()) {
            return Err(StoreError::Damaged("it has data, but its catalog file is missing".into()));
        }

        // The marker goes first, so that no release meets a column family that it does not know.
        engine.folder.upgrade()?;
        for space in [&DELTA, &SEGMENTS] {
            if engine.handle(space).is_err() {
                injection::point("create a column family")?;
                let settings =
                    tuning::space(&space.name, families, &engine.cache, &engine.options)?;
                engine.db.create_cf(&space.name, &settings).checked()?;
            }
        }
        // A crash can leave files that no list names. Freeing those would take any new ones of
        // their ids.
        engine.reserve_id(engine.highest_stored_id()?);
        Ok(engine)
    }

    /// Opens an engine that nothing writes to, as any number of processes may. It changes no file.
    ///
    /// Engines on links to the same files can share a cache, and find each other's blocks in it.
    pub fn open_read_only(
        folder: Folder,
        options: Options,
        cache: Arc<Cache>,
        files: OpenFiles,
        families: &[(u64, Family)],
    ) -> StoreResult<Self> {
        let path = folder.engine_path();
        let names = Self::spaces_in(&path)?;
        Self::start(folder, options, cache, &names, families, |mut settings, spaces| {
            if files == OpenFiles::All {
                settings.set_max_open_files(-1);
                settings.set_max_file_opening_threads(2);
            }
            Db::open_cf_descriptors_read_only(&settings, &path, spaces, false)
        })
    }

    fn start(
        folder: Folder,
        options: Options,
        cache: Arc<Cache>,
        names: &[String],
        families: &[(u64, Family)],
        open: impl FnOnce(rocksdb::Options, Vec<ColumnFamilyDescriptor>) -> Result<Db, rocksdb::Error>,
    ) -> StoreResult<Self> {
        let was_closed = seal::verify(&folder.engine_path())?;
        // Without a catalog, the engine is new or its creation was cut short.
        if folder.has_catalog()? {
            logs::verify(&folder.engine_path(), was_closed)?;
        }
        let mut spaces = Vec::new();
        for name in names.iter().map(String::as_str).chain([rocksdb::DEFAULT_COLUMN_FAMILY_NAME]) {
            let settings = tuning::space(name, families, &cache, &options)?;
            spaces.push(ColumnFamilyDescriptor::new(name, settings));
        }
        let db = open(tuning::database(&options)?, spaces).checked()?;
        let write_options = |has_hint| {
            let mut write_options = WriteOptions::new();
            write_options.set_sync(options.sync);
            write_options.set_memtable_insert_hint_per_batch(has_hint);
            write_options
        };
        Ok(Self {
            db,
            seal: None,
            hinted_writes: write_options(true),
            unhinted_writes: write_options(false),
            garbage: Garbage::default(),
            deferrals: Mutex::default(),
            last_id: 0.into(),
            alarm: Alarm::default(),
            cache,
            clock: Clock::new(options.clock.clone()),
            options,
            folder,
        })
    }

    pub fn is_read_only(&self) -> bool {
        self.seal.is_none()
    }

    /// An id above all others, so that what is stored under it overlaps nothing.
    pub fn next_id(&self) -> u64 {
        self.last_id.fetch_add(1, Ordering::Relaxed) + 1
    }

    pub fn reserve_id(&self, id: u64) {
        self.last_id.fetch_max(id, Ordering::Relaxed);
    }

    /// Makes a consistent copy of the whole engine in a new folder, of hard links where it can.
    pub fn checkpoint(&self, path: &Path) -> StoreResult<()> {
        injection::point("checkpoint")?;
        let checkpoint = Checkpoint::new(&self.db).checked()?;
        checkpoint.create_checkpoint(path).checked()?;
        seal::seal(path)
    }

    pub fn has_space(&self, space: &Space) -> bool {
        self.handle(space).is_ok()
    }

    /// The families that still have the column family of format 1.
    pub fn family_spaces(&self) -> StoreResult<Vec<u64>> {
        let names = Self::spaces_in(&self.folder.engine_path())?;
        Ok(names.iter().filter_map(|name| Space::family_named(name)).collect())
    }

    /// The column families other than the default one.
    fn spaces_in(path: &Path) -> StoreResult<Vec<String>> {
        let mut names = Db::list_cf(&rocksdb::Options::default(), path).checked()?;
        names.retain(|name| name != rocksdb::DEFAULT_COLUMN_FAMILY_NAME);
        Ok(names)
    }

    /// Makes every write that has returned survive power loss.
    pub fn sync_log(&self) -> StoreResult<()> {
        injection::point("sync the log")?;
        self.db.flush_wal(true).checked()
    }

    /// Moves everything from the log to files.
    pub fn flush(&self) -> StoreResult<()> {
        self.flush_delta()?;
        self.db.flush().checked()?;
        self.settle()
    }

    pub fn flush_delta(&self) -> StoreResult<()> {
        injection::point("flush")?;
        self.db.flush_cf(&self.handle(&DELTA)?).checked()?;
        self.settle()
    }

    /// Starts a flush, so that the delta's earlier and later writes most likely lie in separate files.
    pub fn switch_delta_buffer(&self) -> StoreResult<()> {
        injection::point("switch the write buffer")?;
        let delta = self.handle(&DELTA)?;
        let level_0 = rocksdb::properties::num_files_at_level(0);
        let uncompacted_files = self.db.property_int_value_cf(&delta, &level_0).checked()?;
        // With more, the engine might first wait for a whole compaction.
        if uncompacted_files > Some(tuning::most_deferred_files(&self.options) as u64) {
            return Ok(());
        }
        let mut options = FlushOptions::default();
        options.set_wait(!self.options.works_in_background);
        self.db.flush_cf_opt(&delta, &options).checked()?;
        self.settle()
    }

    /// A flush returns before its old log is deleted. Without background work, no file may change
    /// after the call.
    fn settle(&self) -> StoreResult<()> {
        if self.options.works_in_background {
            return Ok(());
        }
        self.db.wait_for_compact(&WaitForCompactOptions::default()).checked()
    }

    fn handle(&self, space: &Space) -> StoreResult<Handle<'_>> {
        let missing = || StoreError::Damaged(format!("the engine has no {}", space.name));
        self.db.cf_handle(&space.name).ok_or_else(missing)
    }
}

impl Drop for Engine {
    /// The log already holds everything; flushing spares the next open from replaying it.
    fn drop(&mut self) {
        if self.is_read_only() {
            return;
        }
        self.tidy(Effort::Usual);
        if let Err(error) = self.flush() {
            tracing::warn!(%error, "the next open will replay the log");
        }
    }
}

fn is_shared(space: &str) -> bool {
    space == DELTA.name || space == SEGMENTS.name
}
