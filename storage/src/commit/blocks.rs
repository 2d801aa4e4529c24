//! A job's temporary bytes, which stay in memory up to a budget and then spill.

use std::borrow::Cow;
use std::fs::File;
use std::io;
use std::sync::atomic::{AtomicU64, AtomicUsize, Ordering};

use tempfile::TempDir;

use crate::database::Database;
use crate::error::{StoreError, StoreResult};

/// Holds the blocks of one job's runs. Its file has no name, so no kill leaves it behind.
#[derive(Debug)]
pub struct Blocks {
    memory_left: AtomicUsize,
    file: SharedFile,
    file_length: AtomicU64,
    folder: TempDir,
}

pub(super) enum Block {
    InMemory(Box<[u8]>),
    OnDisk { offset: u64, length: usize },
}

impl Blocks {
    /// Keeps up to `memory` bytes in memory, and the rest in the database's folder. Without a
    /// database, the rest goes to the system's temporary folder.
    pub fn new(database: Option<&Database>, memory: usize) -> StoreResult<Self> {
        let folder = match database {
            Some(database) => database.store.engine.folder.scratch()?,
            None => tempfile::tempdir().map_err(StoreError::io(&std::env::temp_dir()))?,
        };
        let file = tempfile::tempfile_in(&folder).map_err(StoreError::io(folder.path()))?;
        #[cfg(not(unix))]
        let file = parking_lot::Mutex::new(file);
        let file = SharedFile(file);
        Ok(Self { memory_left: memory.into(), file, file_length: 0.into(), folder })
    }

    pub(super) fn store(&self, bytes: &[u8]) -> StoreResult<Block> {
        if self.reserve(bytes.len()) {
            return Ok(Block::InMemory(bytes.into()));
        }
        let offset = self.file_length.fetch_add(bytes.len() as u64, Ordering::Relaxed);
        self.file.write_at(offset, bytes).map_err(self.failure())?;
        Ok(Block::OnDisk { offset, length: bytes.len() })
    }

    /// Puts a block's bytes in the place of those in `out`, and uses its memory again.
    pub(super) fn load<'a>(&self, block: &'a Block, out: &mut Cow<'a, [u8]>) -> StoreResult<()> {
        match *block {
            Block::InMemory(ref bytes) => *out = Cow::Borrowed(bytes),
            Block::OnDisk { offset, length } => {
                let bytes = out.to_mut();
                bytes.reserve_exact(length.saturating_sub(bytes.len()));
                bytes.resize(length, 0);
                self.file.read_at(offset, bytes).map_err(self.failure())?;
            }
        }
        Ok(())
    }

    /// Says that a block will be loaded soon. A merge reads too many runs at once for the system to
    /// foresee that.
    pub(super) fn expect(&self, block: &Block) {
        #[cfg(unix)]
        if let Block::OnDisk { offset, length } = *block {
            crate::folder::read_ahead(&self.file.0, offset, length as u64);
        }
        #[cfg(not(unix))]
        let _ = block;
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

/// A file that threads read and write at their own places, without waiting for each other.
#[cfg(unix)]
#[derive(Debug)]
struct SharedFile(File);

#[cfg(unix)]
impl SharedFile {
    fn write_at(&self, offset: u64, bytes: &[u8]) -> io::Result<()> {
        std::os::unix::fs::FileExt::write_all_at(&self.0, bytes, offset)
    }

    fn read_at(&self, offset: u64, bytes: &mut [u8]) -> io::Result<()> {
        std::os::unix::fs::FileExt::read_exact_at(&self.0, bytes, offset)
    }
}

/// Elsewhere they take turns.
#[cfg(not(unix))]
#[derive(Debug)]
struct SharedFile(parking_lot::Mutex<File>);

#[cfg(not(unix))]
impl SharedFile {
    fn write_at(&self, offset: u64, bytes: &[u8]) -> io::Result<()> {
        let mut file = self.0.lock();
        io::Seek::seek(&mut *file, io::SeekFrom::Start(offset))?;
        io::Write::write_all(&mut *file, bytes)
    }

    fn read_at(&self, offset: u64, bytes: &mut [u8]) -> io::Result<()> {
        let mut file = self.0.lock();
        io::Seek::seek(&mut *file, io::SeekFrom::Start(offset))?;
        io::Read::read_exact(&mut *file, bytes)
    }
}
