//! The standard table as Arrow batches: all of it, and single rows by key.

use std::cell::LazyCell;
use std::sync::Arc;

use harrowdb::RegionSize;
use harrowdb::arrow::ArrowScan;
use harrowdb::internal::Predicate;
use harrowdb::mapping::{Column, ColumnType, Encoding, KeyEncoding, KeyPart, Mapping, Value};
use harrowdb::prelude::*;

use crate::case::{case, read_case};
use crate::fixtures::{Fixtures, table_at_rest};
use crate::standard::{self, FAMILY, QUALIFIERS, Standard};
use crate::timings::Timings;

const LOOKUPS: u64 = 1000;

fn mapping() -> Arc<Mapping> {
    let device = Column::new("device", ColumnType::Binary);
    let time = Column::new("time", ColumnType::Timestamp).with_encoding(Encoding::Java);
    let cells = QUALIFIERS.map(|name| Column::new(name, ColumnType::Text).in_cell(FAMILY, name));
    let key =
        [KeyPart::new("device", KeyEncoding::Fixed(16)), KeyPart::new("time", KeyEncoding::Plain)];
    Arc::new(Mapping::new([device, time].into_iter().chain(cells), key).unwrap())
}

fn count_rows(scan: &ArrowScan) -> u64 {
    scan.batches().unwrap().map(|batch| batch.unwrap().num_rows() as u64).sum()
}

fn export(table: &Table) -> Option<u64> {
    let regions = ArrowScan::new(table.view().unwrap(), mapping()).split(RegionSize::default());
    let regions = regions.unwrap();
    let tasks = parallelize(&regions).split_into(regions.len());
    tasks.map(|region| count_rows(&region)).reduce(|a, b| a + b).unwrap()
}

/// Does for each key what a query does: finds its ranges, splits them by region, and reads them.
fn look_up(table: &Table, standard: &Standard) {
    let mapping = mapping();
    for row in (0..LOOKUPS).map(|index| index * 7919 % standard.rows) {
        let key = standard.key(row);
        let (device, millis) = key.as_ref().split_last_chunk().unwrap();
        let ranges = mapping.key_ranges(&Predicate::All(vec![
            Predicate::Equals(0, Value::Binary(device)),
            Predicate::Equals(1, Value::Timestamp(i64::from_be_bytes(*millis) * 1000)),
        ]));
        let scan = ArrowScan::new(table.view().unwrap(), mapping.clone()).within(ranges);
        assert_eq!(
            scan.split(RegionSize::default()).unwrap().iter().map(count_rows).sum::<u64>(),
            1
        );
    }
}

pub fn measure(timings: &mut Timings, fixtures: &Fixtures) {
    let standard = &fixtures.standard;
    let export = |table: &Table| assert_eq!(export(table), Some(standard.rows));
    let scan = |table: &Table| assert!(standard::scan(table).is_ok());
    timings.group("arrow_from_files", |group| {
        let cases = [
            read_case("arrow", || fixtures.table(), export),
            read_case("scan", || fixtures.table(), scan),
        ];
        group.compare(cases, &[("arrow", "scan")]);
    });

    let table = LazyCell::new(|| fixtures.table());
    timings.group("arrow_from_cache", |group| {
        let cases = [case("arrow", || &**table, export), case("scan", || &**table, scan)];
        group.compare(cases, &[("arrow", "scan")]);
    });

    timings.group("key_lookup", |group| {
        let small = Standard::new(10_000);
        let small_table = table_at_rest(|table| small.load(table).unwrap()).open();
        let cases = [
            case("large_table", || &**table, |table| look_up(table, standard)),
            case("small_table", || &*small_table, |table| look_up(table, &small)),
        ];
        group.compare(cases, &[("large_table", "small_table")]);
    });
}
