use std::fs;
use std::path::{Path, PathBuf};

use harrowdb_storage::{Database, Options, Put, Scan, StoreError, StoreResult};

use crate::support::{Fixture, assert_fails, rows};

fn open_existing(path: &Path) -> StoreResult<Database> {
    Database::open_with(path, Options::new().create(false))
}

fn files_in(folder: &Path) -> Vec<PathBuf> {
    fs::read_dir(folder).unwrap().map(|entry| entry.unwrap().path()).collect()
}

#[test]
fn what_is_no_database_is_left_untouched() {
    let folder = tempfile::tempdir().unwrap();
    let file = folder.path().join("notes.txt");
    assert_fails(open_existing(folder.path()), "the folder is empty");
    assert_fails(open_existing(&folder.path().join("typo")), "there is no such folder");
    fs::write(&file, "mine").unwrap();
    assert_fails(Database::open(&folder), "the folder holds other files");
    assert_fails(Database::open(&file), "it is not a folder");
    assert_eq!(files_in(folder.path()), [file]);
}

#[test]
fn a_database_opens_once_at_a_time() {
    let mut fixture = Fixture::new();
    assert!(matches!(Database::open(&fixture.folder), Err(StoreError::Locked { .. })));
    fixture.close();
    assert!(open_existing(fixture.folder.path()).is_ok());
}

#[test]
fn a_newer_format_is_refused() {
    let mut fixture = Fixture::new();
    fixture.close();
    fs::write(fixture.folder.path().join("HARROWDB"), "harrowdb format 3\n").unwrap();
    assert_fails(
        Database::open(&fixture.folder),
        "has format version 3; this harrowdb reads up to version 2",
    );
}

#[test]
fn a_lost_or_damaged_catalog_costs_no_data() {
    let (mut fixture, table) = Fixture::with_table(["f"]);
    table.put(Put::new("r").set("f", "q", "v")).unwrap();
    drop(table);
    fixture.close();
    let path = fixture.folder.path().join("catalog");
    let catalog = fs::read_to_string(&path).unwrap();
    fs::write(&path, catalog.replace("\"id\":0", "\"id\":1")).unwrap();
    assert_fails(Database::open(&fixture.folder), "catalog file fails its checksum");
    fs::remove_file(&path).unwrap();
    assert_fails(Database::open(&fixture.folder), "catalog file is missing");
    fs::write(&path, catalog).unwrap();
    fixture.reopen();
    assert_eq!(rows(&fixture.table(), Scan::all()).len(), 1);
}

#[test]
fn a_damaged_file_fails_a_scan_instead_of_ending_it() {
    let (mut fixture, table) = Fixture::with_table(["f"]);
    table
        .write((0..20_000u32).map(|row| Put::new(row.to_be_bytes()).set("f", "q", row.to_string())))
        .unwrap();
    drop(table);
    fixture.damage_largest_file();
    for scan in [Scan::all(), Scan::all().reversed()] {
        let last = fixture.table().scan(scan).unwrap().last().unwrap();
        assert!(matches!(last, Err(StoreError::Damaged(_))), "{last:?}");
    }
}

#[test]
fn a_cache_of_any_size_works() {
    for bytes in [0, 1, usize::MAX] {
        let folder = tempfile::tempdir().unwrap();
        let db = Database::open_with(&folder, Options::new().cache_size(bytes)).unwrap();
        let table = db.create_table("t", ["f"]).unwrap();
        table.put(Put::new("r").set("f", "q", "v")).unwrap();
        table.compact().unwrap();
        assert!(table.get("r").unwrap().is_some());
    }
}

#[test]
fn the_least_write_buffer_takes_many_puts_between_flushes() {
    let options = Options::new().write_buffer_size(1 << 20).without_background_work();
    let fixture = Fixture::with_options(options);
    let table = fixture.db().create_table("t", ["f"]).unwrap();
    // A flush would start a new log.
    let newest_log = || fixture.engine_files("log").into_iter().max().unwrap();
    let first_log = newest_log();
    for row in 0..1000 {
        table.put(Put::new(row.to_string()).set("f", "q", "value")).unwrap();
    }
    assert_eq!(newest_log(), first_log);
}
