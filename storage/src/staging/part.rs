//! One task's sorted changes to one family: in memory while they are few, else in a file.

use std::path::PathBuf;
use std::sync::atomic::{AtomicUsize, Ordering};

use super::changes::Changes;
use super::runs::Blocks;
use crate::engine::{FileFormat, FileWriter};
use crate::error::StoreResult;
use crate::format::Change;

const LARGEST_IN_MEMORY: usize = 256 << 10;

pub(super) enum Part {
    InMemory(Changes),
    File(PathBuf),
}

/// Makes one family's files.
pub(super) struct Files {
    pub format: FileFormat,
    pub space: u64,
    pub count: AtomicUsize,
}

impl Files {
    /// A new file that starts with `changes`.
    fn start(&self, blocks: &Blocks, changes: &Changes) -> StoreResult<(FileWriter<'_>, PathBuf)> {
        let name = format!("{}-{}.sst", self.space, self.count.fetch_add(1, Ordering::Relaxed));
        let path = blocks.folder.path().join(name);
        let mut file = self.format.create(&path)?;
        changes.iter().try_for_each(|(_, key, change)| file.add(key, change))?;
        Ok((file, path))
    }

    /// The part's file, written now if it has none.
    pub fn path_of(&self, blocks: &Blocks, part: &mut Part) -> StoreResult<PathBuf> {
        let path = match part {
            Part::File(path) => return Ok(path.clone()),
            Part::InMemory(changes) => {
                self.start(blocks, changes).and_then(|(file, path)| file.finish().map(|()| path))?
            }
        };
        *part = Part::File(path.clone());
        Ok(path)
    }
}

pub(super) struct PartWriter<'a> {
    files: &'a Files,
    blocks: &'a Blocks,
    held: Changes,
    file: Option<(FileWriter<'a>, PathBuf)>,
}

impl<'a> PartWriter<'a> {
    pub fn new(files: &'a Files, blocks: &'a Blocks) -> Self {
        Self { files, blocks, held: Changes::default(), file: None }
    }

    #[inline]
    pub fn add(&mut self, key: &[u8], change: Change<'_>) -> StoreResult<()> {
        if let Some((file, _)) = &mut self.file {
            return file.add(key, change);
        }
        self.held.push(self.files.space, key, change);
        if self.held.size() > LARGEST_IN_MEMORY {
            self.file = Some(self.files.start(self.blocks, &std::mem::take(&mut self.held))?);
        }
        Ok(())
    }

    pub fn finish(self) -> StoreResult<Option<Part>> {
        match self.file {
            Some((file, path)) => file.finish().map(|()| Some(Part::File(path))),
            None if self.held.len() == 0 => Ok(None),
            None => {
                let fits = self.blocks.reserve(self.held.size());
                let mut part = Part::InMemory(self.held);
                if !fits {
                    self.files.path_of(self.blocks, &mut part)?;
                }
                Ok(Some(part))
            }
        }
    }
}
