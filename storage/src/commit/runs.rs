//! Sorted runs of keys and values, in blocks that stay in memory up to a budget and then spill.

use std::borrow::Cow;
use std::fs::File;
use std::io::{self, Read, Seek, SeekFrom, Write};
use std::ops::Range;
use std::sync::atomic::{AtomicUsize, Ordering};

use parking_lot::Mutex;
use tempfile::TempDir;

use crate::error::{StoreError, StoreResult};
use crate::format::varint;
use crate::model::KeyRange;
use crate::table::Table;

/// Holds the blocks of one job's runs. Its file, in the database's folder, has no name.
#[derive(Debug)]
pub struct Blocks {
    memory_left: AtomicUsize,
    file: Mutex<File>,
    folder: TempDir,
}

enum Block {
    InMemory(Box<[u8]>),
    OnDisk { offset: u64, length: usize },
}

impl Blocks {
    /// Keeps up to `memory` bytes in memory.
    pub fn new(table: &Table, memory: usize) -> StoreResult<Self> {
        let folder = table.store.engine.folder.scratch()?;
        let file = tempfile::tempfile_in(&folder).map_err(StoreError::io(folder.path()))?;
        Ok(Self { memory_left: memory.into(), file: file.into(), folder })
    }

    /// Whether `bytes` more fit in memory; if so they count against it.
    fn reserve(&self, bytes: usize) -> bool {
        self.memory_left
            .fetch_update(Ordering::Relaxed, Ordering::Relaxed, |left| left.checked_sub(bytes))
            .is_ok()
    }

    fn store(&self, bytes: &[u8]) -> StoreResult<Block> {
        if self.reserve(bytes.len()) {
            return Ok(Block::InMemory(bytes.into()));
        }
        self.with_file(|file| {
            let offset = file.seek(SeekFrom::End(0))?;
            file.write_all(bytes).map(|()| Block::OnDisk { offset, length: bytes.len() })
        })
    }

    fn load<'a>(&self, block: &'a Block) -> StoreResult<Cow<'a, [u8]>> {
        match *block {
            Block::InMemory(ref bytes) => Ok(Cow::Borrowed(bytes)),
            Block::OnDisk { offset, length } => {
                let mut bytes = vec![0; length];
                self.with_file(|file| {
                    file.seek(SeekFrom::Start(offset)).and_then(|_| file.read_exact(&mut bytes))
                })?;
                Ok(Cow::Owned(bytes))
            }
        }
    }

    fn with_file<T>(&self, action: impl FnOnce(&mut File) -> io::Result<T>) -> StoreResult<T> {
        action(&mut self.file.lock()).map_err(StoreError::io(self.folder.path()))
    }
}

/// Entries in key order; a key may repeat.
#[derive(Default)]
pub(super) struct Run {
    /// Each with its first key.
    blocks: Vec<(Box<[u8]>, Block)>,
    last_key: Vec<u8>,
}

pub(super) struct RunWriter<'a> {
    store: &'a Blocks,
    block_size: usize,
    block: Vec<u8>,
    first_key: Box<[u8]>,
    /// As a place in `block`.
    last_key: Range<usize>,
    run: Run,
}

impl<'a> RunWriter<'a> {
    pub fn new(store: &'a Blocks, block_size: usize) -> Self {
        Self {
            store,
            block_size,
            block: Vec::new(),
            first_key: Box::default(),
            last_key: 0..0,
            run: Run::default(),
        }
    }

    #[inline]
    pub fn push(&mut self, key: &[u8], value: &[u8]) -> StoreResult<()> {
        if self.block.is_empty() {
            self.first_key = key.into();
        }
        varint::write_bytes(&mut self.block, key);
        self.last_key = self.block.len() - key.len()..self.block.len();
        varint::write_bytes(&mut self.block, value);
        if self.block.len() >= self.block_size { self.end_block() } else { Ok(()) }
    }

    fn end_block(&mut self) -> StoreResult<()> {
        if !self.block.is_empty() {
            self.block[self.last_key.clone()].clone_into(&mut self.run.last_key);
            self.run
                .blocks
                .push((std::mem::take(&mut self.first_key), self.store.store(&self.block)?));
            self.block.clear();
        }
        Ok(())
    }

    pub fn finish(mut self) -> StoreResult<Run> {
        self.end_block().map(|()| self.run)
    }
}

impl Run {
    /// The least range that has all its keys.
    pub fn span(&self) -> Option<KeyRange> {
        Some(KeyRange::from(self.first_keys().next()?..=&self.last_key[..]))
    }

    /// A sample of the keys, one per block.
    pub fn first_keys(&self) -> impl Iterator<Item = &[u8]> {
        self.blocks.iter().map(|(key, _)| &**key)
    }

    /// A cursor at the first entry whose key is at least `key`, if there is one.
    pub fn seek<'a>(&'a self, store: &'a Blocks, key: &[u8]) -> StoreResult<Option<RunCursor<'a>>> {
        if key > &self.last_key[..] {
            return Ok(None);
        }
        let blocks = &self.blocks
            [self.blocks.partition_point(|(first, _)| **first < *key).saturating_sub(1)..];
        let mut cursor =
            RunCursor { store, blocks, block: Cow::Borrowed(&[]), key: 0..0, value: 0..0 };
        while cursor.advance()? {
            if cursor.key() >= key {
                return Ok(Some(cursor));
            }
        }
        Ok(None)
    }

    /// A cursor at the first entry with this very key, if there is one.
    pub fn find<'a>(&'a self, store: &'a Blocks, key: &[u8]) -> StoreResult<Option<RunCursor<'a>>> {
        if self.first_keys().next().is_none_or(|first| key < first) {
            return Ok(None);
        }
        Ok(self.seek(store, key)?.filter(|cursor| cursor.key() == key))
    }
}

pub(super) struct RunCursor<'a> {
    store: &'a Blocks,
    blocks: &'a [(Box<[u8]>, Block)],
    block: Cow<'a, [u8]>,
    key: Range<usize>,
    value: Range<usize>,
}

impl RunCursor<'_> {
    #[inline]
    pub fn key(&self) -> &[u8] {
        &self.block[self.key.clone()]
    }

    #[inline]
    pub fn value(&self) -> &[u8] {
        &self.block[self.value.clone()]
    }

    /// Moves to the next entry, and returns whether there is one.
    #[inline]
    pub fn advance(&mut self) -> StoreResult<bool> {
        if self.value.end == self.block.len() {
            let Some((_, block)) = self.blocks.split_off_first() else { return Ok(false) };
            (self.block, self.value) = (self.store.load(block)?, 0..0);
        }
        let mut rest = &self.block[self.value.end..];
        for place in [&mut self.key, &mut self.value] {
            let length = varint::read_bytes(&mut rest).map_err(|_| garbled())?.len();
            let end = self.block.len() - rest.len();
            *place = end - length..end;
        }
        Ok(true)
    }
}

pub(super) fn garbled() -> StoreError {
    StoreError::Engine("a temporary file did not read back as it was written".into())
}
