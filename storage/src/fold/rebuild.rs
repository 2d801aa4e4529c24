//! Writes a range of a family's records as new segments, with any changes applied on the way.

use std::sync::Arc;

use super::purge::Purge;
use crate::catalog::{Claim, StoredFamily};
use crate::engine::EngineSnapshot;
use crate::error::StoreResult;
use crate::format::Change;
use crate::format::dictionary::Dictionary;
use crate::format::retention::Retention;
use crate::layers::{Layers, Reading, Records, join};
use crate::model::{KeyRange, RangeSet};
use crate::segment::{Segment, SegmentFiles, SegmentWriter, Slice};

/// What is frozen in a family at one instant, and the right to replace some of it.
pub(crate) struct Rebuilding {
    pub claim: Arc<Claim>,
    snapshot: Arc<EngineSnapshot>,
    family: Arc<StoredFamily>,
    frozen: Layers,
    files: SegmentFiles,
}

/// New segments, and the engine keys that they stand for.
pub(crate) struct Rebuilt {
    keys: KeyRange,
    pub segments: Vec<Arc<Segment>>,
}

impl Rebuilding {
    /// `family` is as of `snapshot`, and no commit came between those and `claim`.
    pub fn new(
        claim: Arc<Claim>,
        snapshot: Arc<EngineSnapshot>,
        family: Arc<StoredFamily>,
    ) -> StoreResult<Self> {
        let files = SegmentFiles::new(family.engine(), &family.settings, snapshot.now())?;
        let frozen = family.layers.without_live(family.engine());
        Ok(Self { claim, snapshot, family, frozen, files })
    }

    /// Starts on the first of `keys`, and may stop anywhere within them.
    pub fn start(&self, keys: KeyRange) -> StoreResult<Rebuild<'_>> {
        let purge = self.family.can_hide_cells().then_some(self.family.retention);
        Rebuild::new(&self.snapshot, &self.family, &self.frozen, purge, &self.files, keys)
    }

    pub fn ingest(&self, rebuilt: &[Rebuilt]) -> StoreResult<()> {
        self.files.ingest(rebuilt.iter().flat_map(|rebuilt| &rebuilt.segments))
    }

    /// Puts ingested segments in the place of what they were made from. Generations that were
    /// frozen since then stay above them.
    pub fn install(
        &self,
        rebuilt: &[Rebuilt],
        snapshot: &Arc<EngineSnapshot>,
        layers: &mut Layers,
    ) {
        let keys = RangeSet::from_iter(rebuilt.iter().map(|rebuilt| rebuilt.keys.clone()));
        let was_absorbed =
            |generation: &_| self.frozen.generations().any(|read| Arc::ptr_eq(read, generation));
        layers.cut(snapshot, &keys, was_absorbed);
        let segments = rebuilt.iter().flat_map(|rebuilt| rebuilt.segments.iter().cloned());
        layers.add_slices(&Vec::from_iter(segments.map(Slice::whole)), &self.claim.unerased(keys));
    }
}

/// One pass through some keys, in order.
pub(crate) struct Rebuild<'a> {
    family: &'a StoredFamily,
    dictionary: Arc<Dictionary>,
    stored: Records,
    /// It sees only what is stored, since a job may yet take a change back.
    purge: Option<Purge<'a>>,
    writer: SegmentWriter<'a>,
    start: Vec<u8>,
    joined: Vec<u8>,
}

impl<'a> Rebuild<'a> {
    /// Reads `layers`, which are of `family`, and leaves out the cells that `purge` hides.
    pub fn new(
        snapshot: &'a Arc<EngineSnapshot>,
        family: &'a StoredFamily,
        layers: &'a Layers,
        purge: Option<Retention>,
        files: &'a SegmentFiles,
        keys: KeyRange,
    ) -> StoreResult<Self> {
        let dictionary = family.dictionary();
        let start = keys.start().to_vec();
        let mut stored = layers.records(snapshot, keys, Reading::ONCE)?;
        stored.seek(&start)?;
        let purge = purge.map(|rule| Purge::new(snapshot, layers, dictionary.clone(), rule));
        let writer = files.writer();
        Ok(Self { family, dictionary, stored, purge, writer, start, joined: Vec::new() })
    }

    /// Applies changes to distinct keys, in order, and copies the records between them.
    pub fn apply<'c>(
        &mut self,
        changes: impl Iterator<Item = (&'c [u8], Change<'c>)>,
    ) -> StoreResult<()> {
        // The changes may have made it grow.
        self.dictionary = self.family.dictionary();
        for (key, change) in changes {
            while self.stored.key().is_some_and(|stored| stored < key) {
                self.copy_one()?;
            }
            let is_stored = self.stored.key() == Some(key);
            let mut record = change.record();
            if let (Change::Merge(put), true) = (change, is_stored)
                && let Some((_, stored)) = surviving(&mut self.stored, &mut self.purge)?
            {
                join(stored, put, self.family.retention.versions, &mut self.joined);
                record = Some(&self.joined);
            }
            if let Some(record) = record {
                self.writer.add(key, record, &self.dictionary)?;
            }
            if is_stored {
                self.stored.step()?;
            }
        }
        Ok(())
    }

    /// Copies up to so many records, and returns whether there are more.
    pub fn copy_some(&mut self, records: usize) -> StoreResult<bool> {
        for _ in 0..records {
            if self.stored.key().is_none() {
                return Ok(false);
            }
            self.copy_one()?;
        }
        Ok(true)
    }

    /// Copies the records before `end`, and stops there.
    pub fn finish(mut self, end: Option<&[u8]>) -> StoreResult<Rebuilt> {
        let keys = KeyRange::between(&self.start, end);
        while self.stored.key().is_some_and(|key| !keys.ends_by(key)) {
            self.copy_one()?;
        }
        Ok(Rebuilt { keys, segments: self.writer.finish()? })
    }

    #[inline]
    fn copy_one(&mut self) -> StoreResult<()> {
        if let Some((key, record)) = surviving(&mut self.stored, &mut self.purge)? {
            self.writer.add(key, record, &self.dictionary)?;
        }
        self.stored.step()
    }
}

/// The current key, and what is left of its record if anything is.
#[inline]
fn surviving<'r>(
    stored: &'r mut Records,
    purge: &'r mut Option<Purge<'_>>,
) -> StoreResult<Option<(&'r [u8], &'r [u8])>> {
    match (stored.entry()?, purge) {
        (Some((key, record)), Some(purge)) => {
            Ok(purge.survivors(key, record)?.map(|record| (key, record)))
        }
        (entry, _) => Ok(entry),
    }
}
