//! The ways in which moving rows into segments, and freeing those, could lose or revive data.

use std::fs::File;
use std::sync::mpsc;
use std::thread;
use std::time::Duration;

use harrowdb::prelude::*;
use harrowdb::{KeyRange, Options, StoreError};
use harrowdb_storage::fault;
use tempfile::TempDir;

use crate::support::{
    bytes_in_files, copy_of, engine_files, eventually, key, noise, on_two_threads, open_frozen,
    open_tiny, rows_of, temporary,
};

const ROWS: u64 = 60;

fn put(row: u64, value: &str) -> Put {
    Put::new(key(row)).set("f", "p", format!("{value:100}")).set("f", "q", value)
}

fn with_rows() -> (TempDir, Table) {
    let folder = temporary();
    let table = open_tiny(&folder).unwrap().create_table("t", ["f"]).unwrap();
    table.write((0..ROWS).map(|row| put(row, "old"))).unwrap();
    (folder, table)
}

fn fold(table: &Table) {
    table.fold_rows(&KeyRange::all()).unwrap();
}

fn change_all(table: &Table) {
    table.rewrite(Scan::all(), |row| row.map_values(<[u8]>::to_ascii_uppercase)).unwrap();
}

/// The rows stay as they are through every step that moves records, and through a reopening.
#[track_caller]
fn assert_stays(folder: TempDir, table: Table, expected: &[Row]) {
    let steps: [fn(&Table); 4] =
        [|_| {}, |table| table.flush().unwrap(), fold, |table| table.compact().unwrap()];
    for (number, step) in steps.iter().enumerate() {
        step(&table);
        assert_eq!(rows_of(&table), expected, "after step {number}");
        let backup = temporary();
        table.database().backup(&backup).unwrap();
        assert_eq!(rows_of(&open_tiny(&backup).unwrap().table("t").unwrap()), expected);
    }
    drop(table);
    assert_eq!(rows_of(&open_tiny(&folder).unwrap().table("t").unwrap()), expected);
}

#[test]
fn a_later_put_does_not_uncover_what_was_deleted() {
    let (folder, table) = with_rows();
    fold(&table);
    for row in 0..3 {
        table.delete(Delete::whole_row(key(row))).unwrap();
    }
    table.delete(Delete::new(key(3)).column("f", "p")).unwrap();
    // Merged with its mark in the write buffer, in a later file, and in a later generation.
    table.put(Put::new(key(0)).set("f", "q", "new")).unwrap();
    table.flush().unwrap();
    table.put(Put::new(key(1)).set("f", "q", "new")).unwrap();
    table.put(put(ROWS, "old")).unwrap();
    table.fold_rows(&(key(ROWS)..).into()).unwrap();
    table.write([2, 3].map(|row| Put::new(key(row)).set("f", "q", "new"))).unwrap();

    let rows = rows_of(&table);
    assert!(rows[..4].iter().all(|row| row.len() == 1 && row.value("f", "q") == Some(b"new")));
    assert_stays(folder, table, &rows);
}

#[test]
fn a_cell_that_expires_does_not_uncover_the_one_that_it_replaced() {
    let (folder, table) = with_rows();
    fold(&table);
    table.put(put(0, "brief").ttl(Duration::from_millis(10))).unwrap();
    drop(table);

    let later = Options::new().clock(|| 2000).tiny_segments();
    let table = Database::open_with(&folder, later).unwrap().table("t").unwrap();
    assert_eq!(table.get(key(0)).unwrap(), None);
    table.compact().unwrap();
    assert_eq!((table.get(key(0)).unwrap(), rows_of(&table).len() as u64), (None, ROWS - 1));
}

#[test]
fn a_compaction_takes_over_from_a_fold_that_nobody_asked_for() {
    let (folder, table) = with_rows();
    table.write((ROWS..10 * ROWS).map(|row| put(row, "old"))).unwrap();
    let expected = rows_of(&table);

    let (hand_over, handed_over) = mpsc::channel();
    let shared = table.clone();
    fault::before("ingest files", move || {
        let compacted = shared.clone();
        hand_over.send(thread::spawn(move || compacted.compact())).unwrap();
        eventually(|| fault::is_fold_awaited(&shared).unwrap());
        fault::before("ingest files", || panic!("the fold has gone on to its next chunk"));
    });
    // With no rows named, it folds only what the background would.
    table.fold_rows(&(key(1)..key(1)).into()).unwrap();
    fault::before("ingest files", || {});

    let compaction = handed_over.try_recv().expect("no fold was due");
    compaction.join().unwrap().unwrap();
    assert_stays(folder, table, &expected);
}

#[test]
fn a_fold_undoes_nothing_that_is_done_while_it_builds() {
    let changes: [fn(&Table); 7] = [
        |table| table.delete(Delete::whole_row(key(7))).unwrap(),
        |table| table.put(Put::new(key(7)).set("f", "q", "new")).unwrap(),
        |table| table.delete_rows(key(5)..key(40)).unwrap(),
        change_all,
        |table| {
            parallelize(20..90).map(|row| put(row, "new")).bulk_load(table).unwrap();
        },
        |table| table.database().truncate_table("t").unwrap(),
        |table| {
            let more_versions = Family::new("f").with_versions(2);
            table.database().alter_table("t", |schema| schema.with_family(more_versions)).unwrap();
            table.put(put(7, "new")).unwrap();
        },
    ];
    for change in changes {
        let (_twin_folder, twin) = with_rows();
        change(&twin);

        let (folder, table) = with_rows();
        let meanwhile = table.clone();
        fault::before("ingest files", move || change(&meanwhile));
        fold(&table);
        assert_stays(folder, table, &rows_of(&twin));
    }
}

#[test]
fn a_fold_does_not_start_a_rewrite_again() {
    let (folder, table) = with_rows();
    let meanwhile = table.clone();
    fault::before("ingest files", move || meanwhile.compact().unwrap());
    let report = table.rewrite(Scan::all(), |row| row.map_values(|value| [value, b"+"].concat()));
    assert_eq!(report.unwrap().rows_redone, 0);
    let rows = rows_of(&table);
    assert!(rows.iter().all(|row| row.value("f", "q") == Some(b"old+")));
    assert_stays(folder, table, &rows);
}

#[test]
fn rows_that_are_deleted_from_the_middle_of_a_segment_stay_gone() {
    let folder = temporary();
    let table = open_frozen(&folder).unwrap().create_table("t", ["f"]).unwrap();
    table.write((0..340).map(|row| put(row, "old"))).and_then(|()| table.compact()).unwrap();
    let mut rows = rows_of(&table);
    // The first range is cut out of the segment, and the second is marked.
    table.delete_rows(key(10)..key(320)).unwrap();
    table.delete_rows(key(330)..key(331)).unwrap();
    rows.remove(330);
    rows.drain(10..320);
    assert_eq!(table.multi_get([10, 319, 330].map(key)).unwrap(), [None, None, None]);
    assert_stays(folder, table, &rows);
}

#[test]
fn a_reversed_scan_does_not_uncover_the_deleted_end_of_a_row() {
    let folder = temporary();
    let deep = Family::new("f").with_versions(20);
    let table = open_frozen(&folder).unwrap().create_table("t", [deep]).unwrap();
    table.write((0..3).map(|row| put(row, "old"))).and_then(|()| table.compact()).unwrap();
    table.delete(Delete::new(key(1)).column("f", "q")).unwrap();
    let backward = table.scan(Scan::all().reversed()).unwrap();
    assert_eq!(Vec::from_iter(backward.map(|row| row.unwrap().len())), [2, 1, 2]);
}

#[test]
fn replaced_segments_stay_for_their_last_reader_and_no_longer() {
    let folder = temporary();
    let table = open_frozen(&folder).unwrap().create_table("t", ["f"]).unwrap();
    let puts = parallelize(0..2000).map(|row| Put::new(key(row)).set("f", "q", noise(row, 1000)));
    puts.bulk_load(&table).unwrap();
    let loaded = bytes_in_files(folder.path());
    let rows = rows_of(&table);

    let view = table.view().unwrap();
    on_two_threads(|| (0..3).for_each(|_| change_all(&table)));
    assert!(view.rows(Scan::all()).collect().unwrap() == rows);
    assert!(bytes_in_files(folder.path()) < loaded * 21 / 10);
    drop(view);
    on_two_threads(|| change_all(&table));
    assert!(bytes_in_files(folder.path()) < loaded * 11 / 10);
}

#[test]
fn an_old_list_that_a_damaged_log_brings_back_frees_nothing() {
    let (folder, table) = with_rows();
    table.compact().unwrap();
    change_all(&table);
    let damaged = copy_of(folder.path());
    let log = engine_files(damaged.path(), "log").pop().unwrap();
    File::options().write(true).open(log).unwrap().set_len(0).unwrap();

    let files = engine_files(damaged.path(), "sst");
    let db = open_tiny(&damaged).unwrap();
    let read = db.table("t").unwrap().get(key(0));
    assert!(matches!(read, Err(StoreError::Damaged(_))), "{read:?}");
    // New segments must not be taken for those that are there.
    let other = db.create_table("other", ["f"]).unwrap();
    parallelize(0..ROWS).map(|row| put(row, "old")).bulk_load(&other).unwrap();
    assert!(rows_of(&other).iter().all(|row| row.value("f", "q") == Some(b"old")));
    drop((other, db));
    assert!(files.iter().all(|file| file.exists()));
}

#[test]
fn a_named_snapshot_holds_nothing_of_other_tables() {
    let folder = temporary();
    let db = open_frozen(&folder).unwrap();
    let [folded, fresh, small] =
        ["folded", "fresh", "small"].map(|name| db.create_table(name, ["f"]).unwrap());
    let puts = parallelize(0..1000).map(|row| Put::new(key(row)).set("f", "q", noise(row, 1000)));
    puts.bulk_load(&folded).and_then(|_| puts.save_to(&fresh)).unwrap();
    small.put(put(0, "v")).unwrap();

    db.create_snapshot("small", "s").unwrap();
    assert!(bytes_in_files(&folder.path().join("snapshots/s")) < 20_000);
    assert_eq!(rows_of(&db.clone_snapshot("s", "clone").unwrap()), rows_of(&small));
}
