//! Disk comes back, and lists stay short, whichever way data is replaced or deleted.

use std::cell::Cell;
use std::fs;
use std::path::{Path, PathBuf};
use std::rc::Rc;
use std::thread;
use std::time::Duration;

use harrowdb::prelude::*;
use harrowdb::{KeyRange, StoreError};
use harrowdb_storage::fault::{self, Fault};
use tempfile::TempDir;

use crate::support::{
    copy_of, engine_files, eventually, key, noise, on_two_threads, open_frozen, open_tiny, rows_of,
    sized, temporary,
};

const VALUE_BYTES: u64 = 10_000;

fn put(row: u64) -> Put {
    Put::new(key(row)).set("f", "q", noise(row, VALUE_BYTES as usize))
}

fn with_flushed_rows(rows: u64) -> (TempDir, Table) {
    let folder = temporary();
    let table = open_frozen(&folder).unwrap().create_table("t", ["f"]).unwrap();
    table.write((0..rows).map(put)).unwrap();
    table.flush().unwrap();
    (folder, table)
}

/// How many rows the files have room for. One that goes while it is looked at counts as none.
fn rows_on_disk(folder: &Path) -> u64 {
    let sizes = engine_files(folder, "sst").into_iter().filter_map(|file| file.metadata().ok());
    sizes.map(|metadata| metadata.len()).sum::<u64>() / VALUE_BYTES
}

fn largest_file(folder: &Path) -> PathBuf {
    let size = |file: &PathBuf| file.metadata().unwrap().len();
    engine_files(folder, "sst").into_iter().max_by_key(size).unwrap()
}

#[track_caller]
fn assert_is_freed_unasked(folder: &Path) {
    let _open = Database::open(folder).unwrap();
    let is_freed = |_| {
        thread::sleep(Duration::from_millis(100));
        rows_on_disk(folder) < 10
    };
    assert!((0..600).any(is_freed));
}

fn bytes_in_logs(folder: &Path) -> u64 {
    engine_files(folder, "log").iter().map(|file| file.metadata().unwrap().len()).sum()
}

#[test]
fn a_generation_that_is_folded_but_for_one_row_gives_back_the_rest() {
    let (folder, table) = with_flushed_rows(300);
    let rows = rows_of(&table);
    table.fold_rows(&(key(1)..).into()).unwrap();
    assert!(rows_on_disk(folder.path()) < 320);
    assert!(rows_of(&table) == rows);
}

#[test]
fn a_reader_keeps_the_range_of_a_generation_that_is_given_back() {
    // Beside other data, the range is deleted by a file and not through the log.
    for other_rows in [0, 10] {
        let folder = temporary();
        let db = open_tiny(&folder).unwrap();
        let [table, other] = ["t", "other"].map(|name| db.create_table(name, ["f"]).unwrap());
        table.write((0..50).map(put)).and_then(|()| table.flush()).unwrap();
        other.write((0..other_rows).map(put)).and_then(|()| other.flush()).unwrap();
        let rows = rows_of(&table);
        let view = table.view().unwrap();
        table.fold_rows(&(key(1)..).into()).unwrap();
        assert!(view.rows(Scan::all()).collect().unwrap() == rows);
    }
}

/// Damages a row below 50 in the largest file of the closed database, and folds the later rows.
#[track_caller]
fn assert_damage_beside_a_fold_stops_no_writes(folder: &Path) {
    let file = largest_file(folder);
    let mut bytes = fs::read(&file).unwrap();
    bytes[20 * VALUE_BYTES as usize] ^= 1;
    fs::write(file, bytes).unwrap();

    let table = open_frozen(folder).unwrap().table("t").unwrap();
    let folded = table.fold_rows(&(key(50)..).into());
    assert!(matches!(folded, Err(StoreError::Damaged(_))), "{folded:?}");
    table.put(put(450)).and_then(|()| table.flush()).unwrap();
}

#[test]
fn damage_in_a_partly_folded_generation_stops_no_writes() {
    let (folder, table) = with_flushed_rows(450);
    // This moves the rest to a file that the next fold has to compact.
    table.fold_rows(&(key(300)..).into()).unwrap();
    drop(table);
    assert_damage_beside_a_fold_stops_no_writes(folder.path());
}

#[test]
fn damage_in_a_file_that_starts_with_another_table_stops_no_writes() {
    let folder = temporary();
    let db = open_frozen(&folder).unwrap();
    let [older, table] = ["older", "t"].map(|name| db.create_table(name, ["f"]).unwrap());
    older.put(put(0)).unwrap();
    table.write((0..450).map(put)).and_then(|()| table.flush()).unwrap();
    table.fold_rows(&(key(300)..).into()).unwrap();
    drop((older, table, db));
    assert_damage_beside_a_fold_stops_no_writes(folder.path());
}

#[test]
fn rows_that_were_deleted_before_a_partial_fold_are_given_back() {
    let (folder, table) = with_flushed_rows(300);
    table.delete_rows(..key(280)).unwrap();
    table.fold_rows(&(key(290)..).into()).unwrap();
    assert!(rows_on_disk(folder.path()) < 40);
    assert_eq!(rows_of(&table).len(), 20);
}

/// Rows 0 to 149 are in one file of the delta, and rows 150 to 299 in the one that it returns.
fn with_two_files() -> (TempDir, Table, PathBuf) {
    let (folder, table) = with_flushed_rows(150);
    table.write((150..300).map(put)).unwrap();
    table.flush().unwrap();
    let mut files = engine_files(folder.path(), "sst");
    files.retain(|file| file.metadata().unwrap().len() > VALUE_BYTES);
    (folder, table, files.pop().unwrap())
}

#[test]
fn freeing_the_start_of_a_generation_leaves_its_later_files_alone() {
    let (folder, table, later_file) = with_two_files();
    table.fold_rows(&(..key(120)).into()).unwrap();
    assert!(rows_on_disk(folder.path()) < 320);
    assert!(later_file.exists());
}

#[test]
fn freeing_a_generation_leaves_alone_what_was_written_during_its_fold() {
    let folder = temporary();
    let table = open_tiny(&folder).unwrap().create_table("t", ["f"]).unwrap();
    table.write((0..50).map(put)).unwrap();
    let writer = table.clone();
    fault::before("ingest files", move || {
        writer.write((50..150).map(put)).and_then(|()| writer.flush()).unwrap();
        // This one is still in the write buffer when the generation is freed.
        writer.put(put(150)).unwrap();
    });
    // With no rows named, it folds only what the background would.
    table.fold_rows(&(key(1)..key(1)).into()).unwrap();
    let later_file = largest_file(folder.path());
    assert!(rows_on_disk(folder.path()) >= 200);

    // Closing frees it.
    drop(table);
    assert!(later_file.exists());
    assert!(rows_on_disk(folder.path()) < 175);
    assert_eq!(rows_of(&open_tiny(&folder).unwrap().table("t").unwrap()).len(), 151);
}

#[test]
fn freeing_part_of_a_generation_leaves_a_later_generation_alone() {
    let folder = temporary();
    let db = open_tiny(&folder).unwrap();
    let [table, later] = ["t", "later"].map(|name| db.create_table(name, ["f"]).unwrap());
    table.write((0..50).map(put)).and_then(|()| table.flush()).unwrap();
    later.write((0..100).map(put)).and_then(|()| later.flush()).unwrap();
    let later_file = largest_file(folder.path());
    let rows = rows_of(&table);

    // This row is in the write buffer when the range is deleted.
    let write_later = move || later.put(put(100)).unwrap();
    fault::before("free ranges of a generation", || {
        fault::before("flush", || fault::before("flush", write_later));
    });
    table.fold_rows(&(key(1)..).into()).unwrap();
    assert!(later_file.exists());
    assert!(rows_on_disk(folder.path()) < 175);
    assert!(rows_of(&table) == rows);
}

/// Whether the engine's latest saved settings put off compactions.
fn defers_compactions(folder: &Path) -> bool {
    let files = folder.join("engine").read_dir().unwrap().map(|entry| entry.unwrap().path());
    let is_settings = |file: &PathBuf| {
        file.extension().is_none()
            && file.file_name().unwrap().to_string_lossy().contains("OPTIONS")
    };
    let latest = files.filter(is_settings).max().unwrap();
    // It is gone if the settings have just changed again.
    let Ok(settings) = fs::read_to_string(latest) else { return defers_compactions(folder) };
    settings.contains("bottommost_file_compaction_delay=3600")
}

#[test]
fn compactions_are_put_off_only_while_large_folds_run() {
    let folder = temporary();
    let table =
        Database::open_with(&folder, sized(true)).unwrap().create_table("t", ["f"]).unwrap();
    assert!(!defers_compactions(folder.path()));

    // The background may come first to the rows, and leave `compact` nothing to fold.
    let seen_during_fold = Rc::new(Cell::new(None));
    for _ in (0..100).take_while(|_| seen_during_fold.get().is_none()) {
        let (path, seen) = (folder.path().to_owned(), seen_during_fold.clone());
        table.write((0..20).map(put)).unwrap();
        fault::before("ingest files", move || seen.set(Some(defers_compactions(&path))));
        table.compact().unwrap();
    }
    assert_eq!(seen_during_fold.get(), Some(true));
    eventually(|| !defers_compactions(folder.path()));
}

#[cfg(target_os = "linux")]
#[test]
fn freeing_some_of_one_table_does_not_read_all_of_another() {
    let bytes_read_by_this_thread = || -> u64 {
        let counters = fs::read_to_string("/proc/thread-self/io").unwrap();
        let count = counters.lines().find_map(|line| line.strip_prefix("rchar: "));
        count.unwrap().parse().unwrap()
    };
    let folder = temporary();
    let db = open_frozen(&folder).unwrap();
    let [older, bystander, table] =
        ["older", "bystander", "t"].map(|name| db.create_table(name, ["f"]).unwrap());
    bystander.write((0..2000).map(put)).and_then(|()| bystander.flush()).unwrap();
    // With this row, the next file has keys on both sides of the bystander's.
    older.put(put(0)).unwrap();
    table.write((0..300).map(put)).and_then(|()| table.flush()).unwrap();

    let before = bytes_read_by_this_thread();
    table.fold_rows(&(..key(120)).into()).unwrap();
    let rows_read = (bytes_read_by_this_thread() - before) / VALUE_BYTES;
    assert!(rows_read < 1000, "{rows_read}");
}

#[test]
fn compacting_frees_rows_that_were_deleted_before_a_reopening() {
    let (folder, table) = with_flushed_rows(100);
    table.delete_rows(..).unwrap();
    drop(table);
    open_frozen(&folder).unwrap().table("t").unwrap().compact().unwrap();
    assert_eq!(rows_on_disk(folder.path()), 0);
}

#[test]
fn a_few_large_values_among_many_small_ones_are_freed_unasked() {
    let (folder, table) = with_flushed_rows(200);
    table.write((200..5000).map(|row| Put::new(key(row)).set("f", "q", "v"))).unwrap();
    table.compact().unwrap();
    table.delete_rows(..key(200)).unwrap();
    drop(table);
    assert_is_freed_unasked(folder.path());
}

#[test]
fn compacting_frees_rows_that_were_deleted_before_any_fold() {
    let (folder, table) = with_flushed_rows(100);
    table.delete_rows(..).unwrap();
    table.compact().unwrap();
    assert_eq!(rows_on_disk(folder.path()), 0);
}

#[test]
fn deletes_from_before_a_reopening_are_folded_unasked() {
    let (folder, table) = with_flushed_rows(300);
    table.compact().unwrap();
    table.write((0..300).map(|row| Delete::whole_row(key(row)))).unwrap();
    drop(table);
    assert_is_freed_unasked(folder.path());
}

#[test]
fn compacting_folds_everything_under_any_number_of_scattered_loads() {
    let folder = temporary();
    let db = open_tiny(&folder).unwrap();
    let table = db.create_table("t", ["f"]).unwrap();
    let small = |row: u64| Put::new(key(row)).set("f", "q", noise(row, 50));
    parallelize(0..2000).map(small).bulk_load(&table).unwrap();
    for load in 0..10 {
        parallelize(0..10).map(|step| small(200 * step + load)).bulk_load(&table).unwrap();
    }
    table.compact().unwrap();
    let info = &db.info().unwrap().tables[0];
    assert_eq!(info.segment_bytes, info.family_bytes);
}

#[test]
fn each_of_many_small_range_deletes_logs_little() {
    let folder = temporary();
    let table = open_frozen(&folder).unwrap().create_table("t", ["f"]).unwrap();
    table.write((0..2000).map(|row| Put::new(key(row)).set("f", "q", "v"))).unwrap();
    table.compact().unwrap();
    for start in (0..2000).step_by(4) {
        table.delete_rows(key(start)..key(start + 2)).unwrap();
    }
    assert!(bytes_in_logs(folder.path()) < 500 * 200);
    assert_eq!(rows_of(&table).len(), 1000);
}

#[test]
fn a_busy_family_has_its_small_segments_joined() {
    let folder = temporary();
    let table = open_frozen(&folder).unwrap().create_table("t", ["f"]).unwrap();
    for row in 0..40 {
        table.put(put(row)).unwrap();
        table.fold_rows(&KeyRange::only(key(row))).unwrap();
    }
    assert!(engine_files(folder.path(), "sst").len() < 20);
    assert_eq!(rows_of(&table).len(), 40);
}

#[test]
fn the_leavings_of_a_crash_are_not_taken_for_a_new_family() {
    let folder = temporary();
    let db = open_frozen(&folder).unwrap();
    let (sender, receiver) = std::sync::mpsc::channel();
    let path = folder.path().to_owned();
    fault::before("write a catalog", move || sender.send(copy_of(&path)).unwrap());
    db.create_table("t", ["f"]).unwrap();
    let crashed = receiver.try_recv().unwrap();

    // Freeing them fails in the open, and is tried again once the new family is there.
    let is_past_the_last_step = |step| {
        let folder = copy_of(crashed.path());
        fault::plan(Fault::Error, step);
        let opened = open_frozen(&folder);
        let has_not_failed = fault::disarm();
        if let Ok(db) = opened {
            db.create_table("t", ["f"]).unwrap().put(put(0)).unwrap();
            drop(db);
            assert_eq!(rows_of(&open_frozen(&folder).unwrap().table("t").unwrap()).len(), 1);
        }
        has_not_failed
    };
    assert!((0..50).position(is_past_the_last_step).unwrap() > 0);
}

#[test]
fn segments_are_freed_when_the_log_can_no_longer_be_synced() {
    let (folder, table) = with_flushed_rows(200);
    table.compact().unwrap();
    let view = table.view().unwrap();
    on_two_threads(|| table.rewrite(Scan::all(), Row::to_put)).unwrap();
    drop(view);

    fault::before("sync the log", || fault::plan(Fault::Error, 0));
    drop(table);
    assert!(rows_on_disk(folder.path()) < 220);
}
