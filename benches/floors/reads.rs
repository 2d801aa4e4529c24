//! Scans and gets of the standard table at rest, through harrowdb and through the floors.

use harrowdb::prelude::*;

use crate::case::{case, read_case};
use crate::fixtures::{Fixtures, open_table};
use crate::key_per_row::KeyPerRow;
use crate::row_groups::RowGroups;
use crate::standard::{self, Standard, checksum};
use crate::temporary::Closed;
use crate::timings::{Group, Timings};

const SCAN_RATIOS: [(&str, &str); 2] = [("harrowdb", "row_groups"), ("one_thread", "harrowdb")];

pub fn measure(timings: &mut Timings, fixtures: &Fixtures) {
    timings.group("scan_from_files", |group| scan_from_files(group, fixtures));
    timings.group("scan_from_cache", |group| scan_from_cache(group, fixtures));
    timings.group("row_get", |group| row_get(group, fixtures));
    timings.group("open", |group| open(group, fixtures));
}

fn scan_from_files(group: &mut Group<'_>, fixtures: &Fixtures) {
    let expected = fixtures.standard.checksum(0).unwrap();
    let one_thread = Context::builder().threads(1).build().unwrap();
    let scan = |table: &Table| assert_eq!(standard::scan(table).unwrap(), expected);
    let scan_floor = |floor: &RowGroups| assert_eq!(floor.scan(), expected);
    let cases = [
        read_case("harrowdb", || fixtures.table(), scan),
        read_case("row_groups", || fixtures.row_groups(), scan_floor),
        read_case("one_thread", || fixtures.table(), |table| one_thread.install(|| scan(table))),
    ];
    group.compare(cases, &SCAN_RATIOS);
}

fn scan_from_cache(group: &mut Group<'_>, fixtures: &Fixtures) {
    let expected = fixtures.standard.checksum(0).unwrap();
    let one_thread = Context::builder().threads(1).build().unwrap();
    let scan = |table: &Table| assert_eq!(standard::scan(table).unwrap(), expected);
    let scan_floor = |floor: &RowGroups| assert_eq!(floor.scan(), expected);
    let table = fixtures.table();
    let floor = fixtures.row_groups();
    scan(&table);
    scan_floor(&floor);
    let cases = [
        case("harrowdb", || &*table, scan),
        case("row_groups", || &*floor, scan_floor),
        case("one_thread", || &*table, |table| one_thread.install(|| scan(table))),
    ];
    group.compare(cases, &SCAN_RATIOS);
}

/// Gets a tenth of the rows at random, on one thread, starting with an empty cache.
fn row_get(group: &mut Group<'_>, fixtures: &Fixtures) {
    let standard = &fixtures.standard;
    let mut random = fastrand::Rng::with_seed(1);
    let rows = Vec::from_iter((0..standard.rows / 10).map(|_| random.u64(..standard.rows)));
    let values = rows.iter().flat_map(|&row| Standard::values(row));
    let expected = values.map(|value| checksum(&value)).fold(0, u64::wrapping_add);
    let get_all = |get: &dyn Fn(&[u8]) -> u64| {
        let sums = rows.iter().map(|&row| get(standard.key(row).as_ref()));
        assert_eq!(sums.fold(0, u64::wrapping_add), expected);
    };

    let from_table = |table: &Table| {
        get_all(&|key| {
            let row = table.get(key).unwrap().unwrap();
            row.cells().map(|cell| checksum(cell.value())).sum()
        });
    };
    let from_rows = |floor: &KeyPerRow| get_all(&|key| floor.get(key));
    let from_groups = |floor: &RowGroups| {
        get_all(&|key| floor.get(key).unwrap().values().map(checksum).sum());
    };
    let cases = [
        read_case("harrowdb", || fixtures.table(), from_table),
        read_case("key_per_row", || fixtures.key_per_row(), from_rows),
        read_case("row_groups", || fixtures.row_groups(), from_groups),
    ];
    group.compare(cases, &[("harrowdb", "key_per_row"), ("harrowdb", "row_groups")]);
}

fn open(group: &mut Group<'_>, fixtures: &Fixtures) {
    let cases = [
        case("harrowdb", || fixtures.closed_table().copy(), Closed::open),
        case("empty", || Closed::empty(open_table), Closed::open),
    ];
    group.compare(cases, &[("harrowdb", "empty")]);
}
