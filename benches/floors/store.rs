//! The standard table's workloads, through harrowdb and through bare RocksDB.

use std::cell::LazyCell;

use harrowdb::prelude::*;

use crate::bare::{Bare, Layout};
use crate::fixtures::{Fixtures, Temporary, empty_bare, empty_table, table_in};
use crate::standard::{self, Standard, checksum};
use crate::timings::{Timings, case};

/// Hands the store back after the work, so that closing it is not timed.
pub fn keeping<T, R>(work: impl Fn(&T) -> R) -> impl Fn(Temporary<T>) -> (R, Temporary<T>) {
    move |store| (work(&store), store)
}

pub fn reads(timings: &mut Timings, fixtures: &Fixtures) {
    let standard = &fixtures.standard;
    let one_thread = Context::builder().threads(1).build().unwrap();
    let expected = standard.checksum(0).unwrap();
    let scan = |table: &Table| assert_eq!(standard::scan(table).unwrap(), expected);
    let scan_bare = |bare: &Bare| assert_eq!(bare.scan(), expected);
    let scan_alone = |table: &Table| one_thread.install(|| scan(table));
    let ratios = [("harrowdb", "floor"), ("harrowdb", "key_per_cell"), ("one_thread", "harrowdb")];

    let cases = [
        case("harrowdb", || fixtures.table(), keeping(scan)),
        case("floor", || fixtures.bare(Layout::Packed), keeping(scan_bare)),
        case("key_per_cell", || fixtures.bare(Layout::KeyPerCell), keeping(scan_bare)),
        case("one_thread", || fixtures.table(), keeping(scan_alone)),
    ];
    timings.compare("scan_from_files", cases, &ratios);

    let table = LazyCell::new(|| fixtures.table());
    let bare = LazyCell::new(|| fixtures.bare(Layout::Packed));
    let cases = [
        case("harrowdb", || &**table, scan),
        case("floor", || &**bare, scan_bare),
        case("one_thread", || &**table, scan_alone),
    ];
    timings.compare("scan_from_cache", cases, &[ratios[0], ratios[2]]);

    let mut random = fastrand::Rng::with_seed(1);
    let rows = Vec::from_iter((0..standard.rows / 10).map(|_| random.u64(..standard.rows)));
    let values = rows.iter().flat_map(|&row| Standard::values(row));
    let expected = values.map(|value| checksum(&value)).fold(0, u64::wrapping_add);
    let get_all = |get: &dyn Fn(&[u8]) -> u64| {
        let sums = rows.iter().map(|&row| get(standard.key(row).as_ref()));
        assert_eq!(sums.fold(0, u64::wrapping_add), expected);
    };
    let get = |table: &Table| {
        get_all(&|key| {
            table.get(key).unwrap().unwrap().cells().map(|it| checksum(it.value())).sum()
        })
    };
    let get_bare = |bare: &Bare| get_all(&|key| bare.get(key));
    let cases = [
        case("harrowdb", || fixtures.table(), keeping(get)),
        case("floor", || fixtures.bare(Layout::Packed), keeping(get_bare)),
    ];
    timings.compare("row_get", cases, &ratios[..1]);

    let cases = [
        case("harrowdb", || fixtures.closed_table(), table_in),
        case("empty", || tempfile::tempdir().unwrap(), table_in),
    ];
    timings.compare("open", cases, &[("harrowdb", "empty")]);
}

pub fn writes(timings: &mut Timings, fixtures: &Fixtures) {
    let standard = &fixtures.standard;
    let one_thread = Context::builder().threads(1).build().unwrap();
    let check = |report: harrowdb::JobResult<harrowdb::Report>| {
        assert_eq!(report.unwrap().rows_written, standard.rows);
    };
    let batched = |table: &Table| check(standard::rewrite(table));
    let atomic = |table: &Table| check(standard::rewrite_atomic(table));

    let cases = [
        case("batched", || fixtures.table(), keeping(batched)),
        case("floor", || fixtures.bare(Layout::Packed), keeping(Bare::rewrite)),
        case("atomic", || fixtures.table(), keeping(atomic)),
    ];
    let ratios = [("batched", "floor"), ("atomic", "floor"), ("atomic", "batched")];
    timings.compare("rewrite", cases, &ratios);

    let cases = [
        case("batched", || fixtures.table(), keeping(batched)),
        case("key_per_cell", || fixtures.bare(Layout::KeyPerCell), keeping(Bare::rewrite)),
    ];
    timings.compare("key_per_cell", cases, &[("batched", "key_per_cell")]);

    let cases = [
        case("atomic", || fixtures.table(), keeping(atomic)),
        case("one_thread", || fixtures.table(), keeping(|it| one_thread.install(|| atomic(it)))),
    ];
    timings.compare("threads", cases, &[("one_thread", "atomic")]);

    let cases = [
        case("puts", empty_table, keeping(|table| standard.load(table).unwrap())),
        case("floor", || empty_bare(Layout::Packed), keeping(|bare: &Bare| bare.load(standard))),
        case("bulk", empty_table, keeping(|table| check(standard.bulk_load(table)))),
    ];
    timings.compare("load", cases, &[("puts", "floor"), ("bulk", "floor"), ("bulk", "puts")]);
}
