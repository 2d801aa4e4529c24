//! Stores in temporary folders, and fresh copies of them.

use std::fs;
use std::ops::{Deref, DerefMut};
use std::path::{Path, PathBuf};

use tempfile::TempDir;

/// An open store, with the folder that it lives in.
pub struct Temporary<T> {
    // First, so that it closes before its folder goes.
    store: T,
    folder: TempDir,
    open: fn(&Path) -> T,
}

/// A store that is not open. Each copy of it starts with an empty cache.
pub struct Closed<T> {
    folder: TempDir,
    open: fn(&Path) -> T,
}

impl<T> Temporary<T> {
    pub fn empty(open: fn(&Path) -> T) -> Self {
        Closed::empty(open).open()
    }

    pub fn close(self) -> Closed<T> {
        drop(self.store);
        Closed { folder: self.folder, open: self.open }
    }

    pub fn bytes_on_disk(&self) -> u64 {
        // Background work may remove a file after it is listed.
        let files = files_in(self.folder.path());
        files.iter().filter_map(|file| file.metadata().ok()).map(|metadata| metadata.len()).sum()
    }
}

impl<T> Deref for Temporary<T> {
    type Target = T;

    fn deref(&self) -> &T {
        &self.store
    }
}

impl<T> DerefMut for Temporary<T> {
    fn deref_mut(&mut self) -> &mut T {
        &mut self.store
    }
}

impl<T> Closed<T> {
    pub fn empty(open: fn(&Path) -> T) -> Self {
        Self { folder: tempfile::tempdir().unwrap(), open }
    }

    pub fn open(self) -> Temporary<T> {
        let store = (self.open)(self.folder.path());
        Temporary { store, folder: self.folder, open: self.open }
    }

    pub fn copy(&self) -> Self {
        let copy = Self::empty(self.open);
        for file in files_in(self.folder.path()) {
            let target = copy.folder.path().join(file.strip_prefix(&self.folder).unwrap());
            fs::create_dir_all(target.parent().unwrap()).unwrap();
            // RocksDB never changes a data file.
            if file.extension().is_some_and(|extension| extension == "sst") {
                fs::hard_link(file, target).unwrap();
            } else {
                fs::copy(file, target).unwrap();
            }
        }
        copy
    }

    pub fn open_copy(&self) -> Temporary<T> {
        self.copy().open()
    }
}

fn files_in(folder: &Path) -> Vec<PathBuf> {
    let paths = fs::read_dir(folder).into_iter().flatten().flatten().map(|entry| entry.path());
    paths.flat_map(|path| if path.is_dir() { files_in(&path) } else { vec![path] }).collect()
}
