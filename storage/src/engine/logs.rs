//! Notices that the newest log is missing.
//!
//! RocksDB lists a log in its manifest only once that is closed and synced. Without the newest, it
//! opens an older state without a word. So the file `NEWEST_LOG` names that one: on opening, and at
//! each flush, since a new log is only ever started for a flush.

use std::ffi::c_void;
use std::fs;
use std::io::{self, ErrorKind};
use std::path::{Path, PathBuf};

use librocksdb_sys as ffi;
use parking_lot::Mutex;
use rocksdb::AsRawPtr;

use crate::error::{StoreError, StoreResult};
use crate::folder;

const NOTE: &str = "NEWEST_LOG";

/// Fails if the noted log is gone and no later one has taken its place.
///
/// A note that is missing or torn says nothing, but an engine that was not closed has some log.
pub(super) fn verify(engine: &Path, was_closed: bool) -> StoreResult<()> {
    let newest = logs_in(engine).map_err(StoreError::io(engine))?.pop();
    let note = fs::read_to_string(engine.join(NOTE)).unwrap_or_default();
    let missing = match note.strip_suffix('\n').and_then(number_of) {
        Some(noted) if newest < Some(noted) => format!("engine/{}", name_of(noted)),
        None if newest.is_none() && !was_closed => "the log in engine/".to_owned(),
        _ => return Ok(()),
    };
    Err(StoreError::Damaged(format!("{missing} is missing, and with it the latest writes")))
}

/// Notes the newest log of an open engine.
pub(super) fn note_newest(engine: &Path) -> StoreResult<()> {
    let newest = logs_in(engine).map_err(StoreError::io(engine))?.pop();
    let Some(newest) = newest else { return Ok(()) };
    let path = engine.join(NOTE);
    let note = format!("{}\n", name_of(newest));
    if fs::read_to_string(&path).is_ok_and(|noted| noted == note) {
        return Ok(());
    }
    // Or power loss could keep the note and lose the log.
    folder::sync(engine)?;
    fs::write(&path, note).map_err(StoreError::io(&path))
}

/// Notes the newest log of a closed engine, unless its logs are empty and so can be done without.
pub(super) fn note_closed(engine: &Path) -> StoreResult<()> {
    for log in logs_in(engine).map_err(StoreError::io(engine))? {
        let path = engine.join(name_of(log));
        if path.metadata().map_err(StoreError::io(&path))?.len() > 0 {
            return note_newest(engine);
        }
    }
    let path = engine.join(NOTE);
    match fs::remove_file(&path) {
        Err(error) if error.kind() != ErrorKind::NotFound => Err(StoreError::io(&path)(error)),
        _ => Ok(()),
    }
}

/// Has an engine that is opened with these settings note its newest log at each flush.
#[allow(unsafe_code, reason = "the bindings have no event listeners")]
pub(super) fn note_at_each_flush(settings: &mut rocksdb::Options, engine: &Path) {
    /// The engine's folder. Flushes run side by side, and take turns to write the note.
    type State = Mutex<PathBuf>;

    unsafe extern "C" fn on_flush<A, B>(state: *mut c_void, _: A, _: B) {
        // SAFETY: this is the box made below, which lives until RocksDB calls `free`.
        let engine = unsafe { &*state.cast::<State>() };
        if let Err(error) = note_newest(&engine.lock()) {
            tracing::warn!(%error, "the loss of the newest log would go unnoticed");
        }
    }
    unsafe extern "C" fn free(state: *mut c_void) {
        // SAFETY: this is the box made below, and RocksDB calls this once, after the last event.
        drop(unsafe { Box::from_raw(state.cast::<State>()) });
    }
    // RocksDB calls every callback, even a null one.
    extern "C" fn ignore_one<A>(_: *mut c_void, _: A) {}
    extern "C" fn ignore_two<A, B>(_: *mut c_void, _: A, _: B) {}

    let state = Box::into_raw(Box::new(State::new(engine.to_owned())));
    // SAFETY: the settings are borrowed exclusively, and take ownership of the listener.
    unsafe {
        let listener = ffi::rocksdb_eventlistener_create(
            state.cast(),
            Some(free),
            Some(on_flush),
            Some(ignore_two),
            Some(ignore_two),
            Some(ignore_two),
            Some(ignore_one),
            Some(ignore_one),
            Some(ignore_two),
            Some(ignore_two),
            Some(ignore_one),
            Some(ignore_one),
        );
        ffi::rocksdb_options_add_eventlistener(settings.as_raw_ptr(), listener);
    }
}

/// The logs' numbers, oldest first.
fn logs_in(engine: &Path) -> io::Result<Vec<u64>> {
    let mut logs = Vec::new();
    for entry in fs::read_dir(engine)? {
        logs.extend(entry?.file_name().to_str().and_then(number_of));
    }
    logs.sort_unstable();
    Ok(logs)
}

fn number_of(name: &str) -> Option<u64> {
    name.strip_suffix(".log")?.parse().ok()
}

fn name_of(number: u64) -> String {
    format!("{number:06}.log")
}
