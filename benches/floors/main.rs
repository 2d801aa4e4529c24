//! harrowdb beside bare RocksDB, in one run. `docs/performance.md` has the method and the figures.

mod bare;
#[cfg(feature = "arrow")]
mod export;
#[path = "../../src/cli/bench/standard.rs"]
mod standard;
mod timings;
mod wide;

use std::time::Duration;

use bare::{Bare, Layout};
use criterion::Criterion;
use harrowdb::Database;
use standard::{FAMILY, Standard};
use timings::Timings;

fn main() {
    let criterion = Criterion::default().sample_size(10).warm_up_time(Duration::from_millis(300));
    let mut timings =
        Timings::new(criterion.measurement_time(Duration::from_secs(2)).configure_from_args());
    standard_table(&mut timings);
    loads(&mut timings);
    wide::wide_rows(&mut timings);
    timings.print_ratios(&[
        ("scan/harrowdb", "scan/packed"),
        ("scan/harrowdb", "scan/key_per_cell"),
        ("scan/harrowdb_one_thread", "scan/harrowdb"),
        #[cfg(feature = "arrow")]
        ("scan/arrow", "scan/harrowdb"),
        #[cfg(feature = "arrow")]
        ("key_lookup/large_table", "key_lookup/small_table"),
        ("rewrite/harrowdb", "rewrite/packed"),
        ("rewrite/harrowdb", "rewrite/key_per_cell"),
        ("rewrite/harrowdb_atomic", "rewrite/harrowdb"),
        ("rewrite/harrowdb_atomic", "rewrite/packed"),
        ("load/harrowdb", "load/packed"),
        ("load/harrowdb_bulk", "load/harrowdb"),
        ("column_get/wide_row", "column_get/small_row"),
        ("column_get/wide_row_packed", "column_get/small_row"),
        ("column_put/wide_row", "column_put/small_row"),
    ]);
}

fn standard_table(timings: &mut Timings) {
    let standard = Standard::new(1_000_000);
    let expected = standard.checksum(0).unwrap();
    let folder = tempfile::tempdir().unwrap();
    let table = std::cell::LazyCell::new(|| {
        let table = Database::open(folder.path().join("harrowdb"))
            .unwrap()
            .create_table("standard", [FAMILY])
            .unwrap();
        standard.load(&table).unwrap();
        table.compact().unwrap();
        table
    });
    let floors =
        [("packed", Layout::Packed), ("key_per_cell", Layout::KeyPerCell)].map(|(name, layout)| {
            let (path, standard) = (folder.path().join(name), &standard);
            let load = move || {
                let bare = Bare::load(&path, layout, standard);
                bare.compact();
                bare
            };
            (name, std::cell::LazyCell::new(load))
        });

    let one_thread = rayon::ThreadPoolBuilder::new().num_threads(1).build().unwrap();
    let scan = |table| assert_eq!(standard::scan(table).unwrap(), expected);
    timings.measure(
        "scan/harrowdb_one_thread",
        || &*table,
        |table| one_thread.install(|| scan(table)),
    );
    timings.measure("scan/harrowdb", || &*table, scan);
    #[cfg(feature = "arrow")]
    export::measure(timings, &standard, || &*table);
    for (name, bare) in &floors {
        timings.measure(
            &format!("scan/{name}"),
            || &**bare,
            |bare| assert_eq!(bare.scan(), expected),
        );
    }

    let rewrite = |()| assert_eq!(standard::rewrite(&table).unwrap().rows_written, standard.rows);
    timings.measure("rewrite/harrowdb", || table.compact().unwrap(), rewrite);
    let rewrite =
        |()| assert_eq!(standard::rewrite_atomic(&table).unwrap().rows_written, standard.rows);
    timings.measure("rewrite/harrowdb_atomic", || table.compact().unwrap(), rewrite);
    for (name, bare) in &floors {
        timings.measure(&format!("rewrite/{name}"), || bare.compact(), |()| bare.rewrite());
    }
}

/// Each case returns its database, so that closing it is not timed.
fn loads(timings: &mut Timings) {
    let standard = Standard::new(1_000_000);
    let folder = || tempfile::tempdir().unwrap();
    let table = || {
        let folder = folder();
        (Database::open(&folder).unwrap().create_table("standard", [FAMILY]).unwrap(), folder)
    };
    timings
        .measure("load/harrowdb", table, |table| standard.load(&table.0).map(|()| table).unwrap());
    timings.measure("load/harrowdb_bulk", table, |table| {
        standard.bulk_load(&table.0).map(|_| table).unwrap()
    });
    timings.measure("load/packed", folder, |folder| {
        (Bare::load(folder.path(), Layout::Packed, &standard), folder)
    });
}
