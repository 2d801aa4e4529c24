//! Sorted files that are written outside the engine and then moved into it.

use std::path::{Path, PathBuf};

use rocksdb::{IngestExternalFileOptions, SstFileWriter};

use super::{Checked, Engine, Space, tuning};
use crate::error::StoreResult;
use crate::fault;
use crate::format::Change;
use crate::model::Family;

/// How a family's files are written.
pub(crate) struct FileFormat(rocksdb::Options);

/// Takes changes in strictly ascending key order.
pub(crate) struct FileWriter<'a>(SstFileWriter<'a>);

impl FileFormat {
    pub fn create(&self, path: &Path) -> StoreResult<FileWriter<'_>> {
        let writer = SstFileWriter::create(&self.0);
        writer.open(path).checked()?;
        Ok(FileWriter(writer))
    }
}

impl FileWriter<'_> {
    #[inline]
    pub fn add(&mut self, key: &[u8], change: Change<'_>) -> StoreResult<()> {
        match change {
            Change::Merge(record) => self.0.merge(key, record),
            Change::Replace(record) => self.0.put(key, record),
            Change::Remove => self.0.delete(key),
        }
        .checked()
    }

    /// Completes the file and syncs it.
    pub fn finish(mut self) -> StoreResult<()> {
        self.0.finish().checked()
    }
}

impl Engine {
    pub fn file_format(&self, family: &Family) -> StoreResult<FileFormat> {
        tuning::family(family, &self.cache, &self.clock).map(FileFormat)
    }

    /// For files that the next compaction will write again. They lose only their long repeats, in
    /// a fraction of the time: for LZ4 and Zstandard alike, a negative level skips ahead.
    pub fn short_lived_file_format(&self, family: &Family) -> StoreResult<FileFormat> {
        const LEVEL: i32 = -64;
        const DEFAULT_WINDOW_BITS: i32 = -14;
        let family = family.clone().with_block_size(family.block_size().max(32 << 10));
        let mut format = self.file_format(&family)?;
        format.0.set_compression_options(DEFAULT_WINDOW_BITS, LEVEL, 0, 0);
        Ok(format)
    }

    /// Does the slow parts of `ingest` ahead of it, while writers can still go on.
    pub fn prepare_to_ingest(&self, space: &Space, files: usize) -> StoreResult<()> {
        self.flush(space)?;
        // The files may all land in level 0, where their number alone would stall writers.
        let handle = self.handle(space)?;
        let present = self
            .db
            .property_int_value_cf(&handle, rocksdb::properties::num_files_at_level(0))
            .checked()?;
        let [slowdown, stop] =
            [20, 36].map(|usual| (usual + files as u64 + present.unwrap_or(0)).to_string());
        let limits = [
            ("level0_slowdown_writes_trigger", &*slowdown),
            ("level0_stop_writes_trigger", &*stop),
        ];
        self.db.set_options_cf(&handle, &limits).checked()
    }

    pub fn sync_log(&self) -> StoreResult<()> {
        fault::point("sync the log")?;
        self.db.flush_wal(true).checked()
    }

    /// Moves files into a space, all or nothing. Where they overlap, a later one applies later.
    pub fn ingest(&self, space: &Space, files: Vec<PathBuf>) -> StoreResult<()> {
        fault::point("ingest files")?;
        let mut options = IngestExternalFileOptions::default();
        options.set_move_files(true);
        self.db.ingest_external_file_cf_opts(&self.handle(space)?, &options, files).checked()
    }
}
