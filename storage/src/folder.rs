//! A database's folder: its format version, its lock and its files.

use std::fs::{self, File, TryLockError};
use std::io::{self, ErrorKind, Read, Write};
use std::path::{Path, PathBuf};

use crate::error::{StoreError, StoreResult};

/// The version of the stored format that this build reads and writes.
pub const FORMAT_VERSION: u32 = 1;

const MARKER: &str = "HARROWDB";
const MARKER_PREFIX: &str = "harrowdb format ";
const CATALOG: &str = "catalog";

/// A locked database folder.
pub(crate) struct Folder {
    path: PathBuf,
    marker: File,
    is_new: bool,
}

impl Folder {
    pub fn open(path: &Path, create: bool) -> StoreResult<Self> {
        let refusal = |reason| StoreError::NotADatabase { path: path.to_owned(), reason };
        let marker_path = path.join(MARKER);
        match fs::read_dir(path).map(|mut entries| entries.next().is_none()) {
            Ok(_) if marker_path.is_file() => {}
            Ok(true) if create => {}
            Ok(true) => return Err(refusal("the folder is empty")),
            Ok(false) => return Err(refusal("the folder holds other files")),
            Err(error) => match error.kind() {
                _ if path.as_os_str().is_empty() => return Err(refusal("the path is empty")),
                ErrorKind::NotFound if create => {
                    fs::create_dir_all(path).map_err(StoreError::io(path))?
                }
                ErrorKind::NotFound => return Err(refusal("there is no such folder")),
                ErrorKind::NotADirectory => return Err(refusal("it is not a folder")),
                _ => return Err(StoreError::io(path)(error)),
            },
        }

        let marker = File::options().read(true).append(true).create(create).open(&marker_path);
        let marker = marker.map_err(StoreError::io(&marker_path))?;
        marker.try_lock().map_err(|error| match error {
            TryLockError::WouldBlock => StoreError::Locked { path: path.to_owned() },
            TryLockError::Error(error) => StoreError::io(&marker_path)(error),
        })?;
        // Absolute, since the process may change its working folder while the database is open.
        let absolute = std::path::absolute(path).map_err(StoreError::io(path))?;
        let mut folder = Self { path: absolute, marker, is_new: false };

        let mut text = Vec::new();
        (&folder.marker).take(64).read_to_end(&mut text).map_err(StoreError::io(&marker_path))?;
        if text.is_empty() {
            if !create {
                return Err(refusal("its creation did not finish"));
            }
            folder.mark()?;
        } else {
            match parse_version(&text)
                .ok_or(refusal("its HARROWDB file names no format version"))?
            {
                FORMAT_VERSION => {}
                found => {
                    return Err(StoreError::UnsupportedFormat {
                        path: path.to_owned(),
                        found,
                        supported: FORMAT_VERSION,
                    });
                }
            }
        }
        folder.is_new = !folder.path.join(CATALOG).try_exists().map_err(StoreError::io(path))?;
        Ok(folder)
    }

    pub fn path(&self) -> &Path {
        &self.path
    }

    pub fn engine_path(&self) -> PathBuf {
        self.path.join("engine")
    }

    /// Whether there is no catalog yet: the first one is the last step of creating a database.
    pub fn is_new(&self) -> bool {
        self.is_new
    }

    pub fn read_catalog(&self) -> StoreResult<Vec<u8>> {
        let path = self.path.join(CATALOG);
        fs::read(&path).map_err(StoreError::io(&path))
    }

    /// Replaces the catalog in one step, or fails and leaves it. Follow it with `sync`.
    pub fn replace_catalog(&self, bytes: &[u8]) -> StoreResult<()> {
        let draft = self.path.join("catalog.new");
        let written =
            write_durably(&draft, bytes).and_then(|()| fs::rename(&draft, self.path.join(CATALOG)));
        written.map_err(StoreError::io(&draft))
    }

    pub fn sync(&self) -> StoreResult<()> {
        sync_folder(&self.path)
    }

    fn mark(&mut self) -> StoreResult<()> {
        let text = format!("{MARKER_PREFIX}{FORMAT_VERSION}\n");
        let written = self.marker.write_all(text.as_bytes()).and_then(|()| self.marker.sync_all());
        written.map_err(StoreError::io(&self.path))?;
        self.path.parent().map_or(Ok(()), sync_folder)
    }
}

impl Drop for Folder {
    fn drop(&mut self) {
        // Closing is not enough: a child process being spawned shares the lock until it starts.
        let _ = self.marker.unlock();
    }
}

fn parse_version(marker: &[u8]) -> Option<u32> {
    str::from_utf8(marker).ok()?.lines().next()?.strip_prefix(MARKER_PREFIX)?.parse().ok()
}

fn write_durably(path: &Path, bytes: &[u8]) -> io::Result<()> {
    let mut file = File::create(path)?;
    file.write_all(bytes)?;
    file.sync_all()
}

fn sync_folder(path: &Path) -> StoreResult<()> {
    if cfg!(windows) {
        return Ok(());
    }
    File::open(path).and_then(|folder| folder.sync_all()).map_err(StoreError::io(path))
}
