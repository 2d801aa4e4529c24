//! A job's temporary bytes, which stay in memory up to a budget and then spill.

use std::borrow::Cow;
use std::io;
use std::sync::Arc;
use std::sync::atomic::{AtomicUsize, Ordering};

use lz4::block::CompressionMode;
use parking_lot::Mutex;
use tempfile::TempDir;

use super::spill_file::SpillFile;
use crate::database::Database;
use crate::error::{StoreError, StoreResult};

/// The system lets one thread at a time add to a file. More files would take more descriptors.
const MOST_FILES: usize = 4;
/// A block is read once and soon, so the speed of compressing counts for more than its size.
const QUICKLY: CompressionMode = CompressionMode::FAST(8);

/// Holds the blocks of one job's runs.
#[derive(Debug)]
pub struct Blocks {
    /// Relaxed, since it only counts, and guards no other memory.
    memory_left: AtomicUsize,
    /// Each is made once all before it are found in use.
    files: [Mutex<Option<Growing>>; MOST_FILES],
    folder: TempDir,
}

#[derive(Debug)]
struct Growing {
    file: Arc<SpillFile>,
    length: u64,
}

pub(super) enum Block {
    InMemory(Box<[u8]>),
    /// It takes `stored` bytes, and is compressed if those are fewer than its `length`.
    OnDisk {
        file: Arc<SpillFile>,
        offset: u64,
        stored: usize,
        length: usize,
    },
}

impl Blocks {
    /// Keeps up to `memory` bytes in memory, and the rest in the database's folder. Without a
    /// database, the rest goes to the system's temporary folder.
    pub fn new(database: Option<&Database>, memory: usize) -> StoreResult<Self> {
        let folder = match database {
            Some(database) => database.store()?.engine.folder.scratch()?,
            None => tempfile::tempdir().map_err(StoreError::io(&std::env::temp_dir()))?,
        };
        Ok(Self { memory_left: memory.into(), files: Default::default(), folder })
    }

    pub(super) fn store(&self, bytes: &[u8]) -> StoreResult<Block> {
        if self.reserve(bytes.len()) {
            return Ok(Block::InMemory(bytes.into()));
        }
        self.spill(bytes).map_err(self.failure())
    }

    fn spill(&self, bytes: &[u8]) -> io::Result<Block> {
        // This fails only for a block of about 2 GiB or more.
        let compressed = lz4::block::compress(bytes, Some(QUICKLY), false).ok();
        let stored = compressed.as_deref().filter(|it| it.len() < bytes.len()).unwrap_or(bytes);
        let free = self.files.iter().find_map(Mutex::try_lock);
        let mut slot = free.unwrap_or_else(|| self.files[fastrand::usize(..MOST_FILES)].lock());
        let growing = match &mut *slot {
            Some(growing) => growing,
            None => {
                let file = Arc::new(SpillFile::create_in(self.folder.path())?);
                slot.insert(Growing { file, length: 0 })
            }
        };
        // The lock is held until the length has moved on, or two blocks would share an offset.
        let offset = growing.length;
        growing.file.write_at(offset, stored)?;
        growing.length += stored.len() as u64;
        let file = growing.file.clone();
        Ok(Block::OnDisk { file, offset, stored: stored.len(), length: bytes.len() })
    }

    /// Puts a block's bytes in the place of those in `out`, and uses its memory again.
    pub(super) fn load<'a>(&self, block: &'a Block, out: &mut Cow<'a, [u8]>) -> StoreResult<()> {
        match *block {
            Block::InMemory(ref bytes) => *out = Cow::Borrowed(bytes),
            Block::OnDisk { ref file, offset, stored, length } => {
                let bytes = out.to_mut();
                bytes.reserve_exact(length.saturating_sub(bytes.len()));
                bytes.resize(length, 0);
                if stored == length {
                    return file.read_at(offset, bytes).map_err(self.failure());
                }
                let mut compressed = vec![0; stored];
                file.read_at(offset, &mut compressed).map_err(self.failure())?;
                let expected = i32::try_from(length).map_err(|_| garbled())?;
                let found = lz4::block::decompress_to_buffer(&compressed, Some(expected), bytes);
                if found.ok() != Some(length) {
                    return Err(garbled());
                }
            }
        }
        Ok(())
    }

    /// Says that a block will be loaded soon. A merge reads too many runs at once for the system to
    /// foresee that.
    pub(super) fn expect(&self, block: &Block) {
        if let Block::OnDisk { ref file, offset, stored, .. } = *block {
            file.read_ahead(offset, stored);
        }
    }

    /// Whether `bytes` more fit in memory; if so they count against it.
    fn reserve(&self, bytes: usize) -> bool {
        self.memory_left
            .fetch_update(Ordering::Relaxed, Ordering::Relaxed, |left| left.checked_sub(bytes))
            .is_ok()
    }

    fn failure(&self) -> impl FnOnce(io::Error) -> StoreError {
        StoreError::io(self.folder.path())
    }
}

pub(super) fn garbled() -> StoreError {
    StoreError::Engine("a temporary file did not read back as it was written".into())
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_spilled_block_comes_back_whether_or_not_it_shrinks() {
        let mut noise = vec![0; 5000];
        fastrand::Rng::with_seed(1).fill(&mut noise);
        let blocks = Blocks::new(None, 0).unwrap();
        for (bytes, shrinks) in [(vec![7; 5000], true), (noise, false), (vec![1], false)] {
            let block = blocks.store(&bytes).unwrap();
            let Block::OnDisk { stored, .. } = block else { panic!("it has not spilled") };
            assert_eq!(stored < bytes.len(), shrinks);

            let mut loaded = Cow::Owned(vec![9; 100]);
            blocks.load(&block, &mut loaded).unwrap();
            assert_eq!(loaded, bytes);
        }
    }
}
