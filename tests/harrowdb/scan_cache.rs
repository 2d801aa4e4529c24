//! A job that reads more than the cache holds leaves the cache to other reads.

use harrowdb::prelude::*;
use harrowdb::{Comparison, Filter, Options};
use harrowdb_storage::fault::bytes_in_blocks;
use tempfile::TempDir;

const CACHE: usize = 4 << 20;
const ROWS: usize = 20_000;
/// With so many rows, twice the cache.
const LONG_VALUE: usize = 420;

fn key(row: usize) -> String {
    format!("{row:05}")
}

/// It does not compress.
fn noise(row: usize, length: usize) -> Vec<u8> {
    let mut bytes = vec![0; length];
    fastrand::Rng::with_seed(row as u64).fill(&mut bytes);
    bytes
}

fn open(folder: &TempDir) -> Database {
    let options = Options::new().cache_size(CACHE).without_background_work();
    Database::open_with(folder, options).unwrap()
}

/// A closed database, whose one table has all its rows in the delta.
fn database_of(put: impl Fn(usize) -> Put) -> TempDir {
    let folder = tempfile::tempdir().unwrap();
    let table = open(&folder).create_table("t", ["f", "small"]).unwrap();
    table.write((0..ROWS).map(put)).unwrap();
    folder
}

fn folded(folder: TempDir) -> TempDir {
    open(&folder).table("t").unwrap().compact().unwrap();
    folder
}

fn plain_put(row: usize) -> Put {
    Put::new(key(row)).set("f", "q", noise(row, LONG_VALUE)).set("small", "q", noise(row, 80))
}

/// Whether a job takes over an eighth of a new cache.
fn fills_cache(folder: &TempDir, scan: Scan, expected_rows: usize) -> bool {
    let db = open(folder);
    let before = bytes_in_blocks(&db);
    // Few regions, since the search for them fills the cache too.
    let rows = db.table("t").unwrap().rows(scan).region_size(CACHE as u64 * 3 / 2);
    assert_eq!(rows.count().unwrap(), expected_rows as u64);
    bytes_in_blocks(&db) > before + CACHE / 8
}

#[test]
fn a_job_on_more_than_the_cache_holds_fills_it_only_if_asked() {
    for folder in [database_of(plain_put), folded(database_of(plain_put))] {
        assert!(!fills_cache(&folder, Scan::all(), ROWS));
        assert!(!fills_cache(&folder, Scan::all().reversed(), ROWS));
        let matches_nothing = Filter::value(Comparison::substring("in no value"));
        assert!(!fills_cache(&folder, Scan::all().filter(matches_nothing), 0));
        assert!(fills_cache(&folder, Scan::all().cache_blocks(true), ROWS));
    }
}

#[test]
fn a_job_on_a_part_that_fits_fills_the_cache_unless_told_not_to() {
    let folder = folded(database_of(plain_put));
    let quarter = || Scan::range(..key(ROWS / 4));
    assert!(fills_cache(&folder, quarter(), ROWS / 4));
    assert!(fills_cache(&folder, Scan::all().family("small"), ROWS));
    assert!(!fills_cache(&folder, quarter().cache_blocks(false), ROWS / 4));
}

#[test]
fn a_table_that_fits_once_encoded_fills_the_cache() {
    // A group stores the start that its keys share only once.
    let long_key = |row| "k".repeat(LONG_VALUE) + &key(row);
    let folder = folded(database_of(|row| Put::new(long_key(row)).set("f", "q", noise(row, 80))));
    assert!(fills_cache(&folder, Scan::all(), ROWS));
}

#[test]
fn a_job_that_may_seek_fills_the_cache() {
    let folder = folded(database_of(plain_put));
    let both_ends = Filter::prefix("00").or(Filter::prefix("19"));
    assert!(fills_cache(&folder, Scan::all().filter(both_ends), 2000));

    // No two rows share a qualifier, so nearly all are loose.
    let loose_put = |row| Put::new(key(row)).set("f", key(row), noise(row, LONG_VALUE));
    assert!(fills_cache(&folded(database_of(loose_put)), Scan::all(), ROWS));
}
