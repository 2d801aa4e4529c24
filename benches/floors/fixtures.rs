//! Databases in temporary folders: empty ones, and fresh copies of the compacted standard table.

use std::cell::OnceCell;
use std::fs;
use std::ops::Deref;
use std::path::Path;

use harrowdb::prelude::*;
use tempfile::TempDir;

use crate::bare::{Bare, Layout};
use crate::standard::{FAMILY, Standard};

/// A table or a bare database, with the folder that it lives in.
pub struct Temporary<T> {
    store: T,
    pub folder: TempDir,
}

impl<T> Deref for Temporary<T> {
    type Target = T;

    fn deref(&self) -> &T {
        &self.store
    }
}

pub fn empty_table() -> Temporary<Table> {
    table_in(tempfile::tempdir().unwrap())
}

pub fn empty_bare(layout: Layout) -> Temporary<Bare> {
    bare_in(tempfile::tempdir().unwrap(), layout)
}

pub fn table_in(folder: TempDir) -> Temporary<Table> {
    let store = Database::open(&folder).unwrap().ensure_table("standard", [FAMILY]).unwrap();
    Temporary { store, folder }
}

fn bare_in(folder: TempDir, layout: Layout) -> Temporary<Bare> {
    Temporary { store: Bare::open(folder.path(), layout), folder }
}

/// Loads the standard table once for each store. A copy starts with an empty cache.
pub struct Fixtures {
    pub standard: Standard,
    table: OnceCell<TempDir>,
    bare: [OnceCell<TempDir>; 2],
}

impl Fixtures {
    pub fn new() -> Self {
        Self { standard: Standard::new(1_000_000), table: OnceCell::new(), bare: <_>::default() }
    }

    pub fn table(&self) -> Temporary<Table> {
        table_in(self.closed_table())
    }

    pub fn closed_table(&self) -> TempDir {
        copy_of(self.table.get_or_init(|| {
            let table = empty_table();
            self.standard.load(&table).unwrap();
            table.compact().unwrap();
            table.folder
        }))
    }

    pub fn bare(&self, layout: Layout) -> Temporary<Bare> {
        let original = self.bare[layout as usize].get_or_init(|| {
            let bare = empty_bare(layout);
            bare.load(&self.standard);
            bare.compact();
            bare.folder
        });
        bare_in(copy_of(original), layout)
    }
}

fn copy_of(original: &TempDir) -> TempDir {
    let copy = tempfile::tempdir().unwrap();
    for file in files_in(original.path()) {
        let target = copy.path().join(file.strip_prefix(original).unwrap());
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

pub fn megabytes_in(folder: &TempDir) -> u64 {
    let sizes = files_in(folder.path()).into_iter().filter_map(|file| file.metadata().ok());
    sizes.map(|metadata| metadata.len()).sum::<u64>() / 1_000_000
}

fn files_in(folder: &Path) -> Vec<std::path::PathBuf> {
    let paths = fs::read_dir(folder).unwrap().map(|entry| entry.unwrap().path());
    paths.flat_map(|path| if path.is_dir() { files_in(&path) } else { vec![path] }).collect()
}
