//! Sorted files that are written outside the engine and then moved into it.

use std::collections::BTreeSet;
use std::path::{Path, PathBuf};

use rocksdb::{IngestExternalFileOptions, ReadOptions, SstFileWriter};

use super::{Bounds, Checked, Engine, SEGMENTS, Space, space, tuning};
use crate::error::StoreResult;
use crate::injection;
use crate::model::{Compression, KeyRange, RangeSet};

/// How a family's segments are written.
pub(crate) struct FileFormat(rocksdb::Options);

/// Takes keys in strictly ascending order.
pub(crate) struct FileWriter<'a>(SstFileWriter<'a>);

impl FileFormat {
    pub fn new(compression: Compression) -> StoreResult<Self> {
        tuning::segment_files(compression).map(Self)
    }

    pub fn create(&self, path: &Path) -> StoreResult<FileWriter<'_>> {
        let writer = SstFileWriter::create(&self.0);
        writer.open(path).checked()?;
        Ok(FileWriter(writer))
    }
}

impl FileWriter<'_> {
    pub fn put(&mut self, key: &[u8], value: &[u8]) -> StoreResult<()> {
        self.0.put(key, value).checked()
    }

    /// Completes the file, syncs it, and returns its size.
    pub fn finish(mut self) -> StoreResult<u64> {
        self.0.finish().checked()?;
        Ok(self.0.file_size())
    }
}

impl Engine {
    /// Moves files into a space, all or nothing. Where they overlap, a later one applies later.
    ///
    /// Every writer stops for a moment, so one call with many files is better than many calls.
    pub fn ingest(&self, space: &Space, files: Vec<PathBuf>) -> StoreResult<()> {
        injection::point("ingest files")?;
        let mut options = IngestExternalFileOptions::default();
        options.set_move_files(true);
        self.db.ingest_external_file_cf_opts(&self.handle(space)?, &options, files).checked()
    }

    /// Deletes ranges of keys by a file that holds nothing else.
    pub(super) fn ingest_range_deletes(&self, space: &Space, ranges: &[Bounds]) -> StoreResult<()> {
        let scratch = self.folder.scratch()?;
        let path = scratch.path().join("delete.sst");
        let format = FileFormat::new(Compression::None)?;
        let mut file = format.create(&path)?;
        for [start, end] in ranges {
            file.0.delete_range(start, end).checked()?;
        }
        file.finish()?;
        self.ingest(space, vec![path])
    }

    /// The ids of the segments that have a file.
    pub fn segment_ids(&self) -> StoreResult<BTreeSet<u64>> {
        let files = self.db.live_files().checked()?;
        let segments = files.iter().filter(|file| file.column_family_name == SEGMENTS.name);
        Ok(segments.filter_map(|file| space::id_of(file.start_key.as_ref()?)).collect())
    }

    /// Reads through the files that have any of `keys`, but not beyond their generation, since
    /// whole other tables may lie within a file's span.
    pub(super) fn read_files_around(
        &self,
        space: &Space,
        generation: &Bounds,
        [start, end]: &Bounds,
    ) -> StoreResult<()> {
        let generation = KeyRange::from(&generation[0]..&generation[1]);
        let mut spans = Vec::new();
        for file in self.db.live_files().checked()? {
            let Some((first, last)) = file.start_key.zip(file.end_key) else { continue };
            if file.column_family_name == space.name && &first <= end && start <= &last {
                spans.push(KeyRange::from(first..=last).intersect(&generation));
            }
        }
        for span in RangeSet::from_iter(spans).ranges() {
            let mut options = ReadOptions::default();
            options.fill_cache(false);
            let mut entries = self.db.raw_iterator_cf_opt(&self.handle(space)?, options);
            entries.seek(span.start());
            while entries.key().is_some_and(|key| !span.ends_by(key)) {
                entries.next();
            }
            entries.status().checked()?;
        }
        Ok(())
    }

    /// The highest id in any file of the shared spaces.
    pub(super) fn highest_stored_id(&self) -> StoreResult<u64> {
        let files = self.db.live_files().checked()?;
        let shared = files.iter().filter(|file| super::is_shared(&file.column_family_name));
        Ok(shared.filter_map(|file| space::id_of(file.end_key.as_ref()?)).max().unwrap_or(0))
    }
}
