//! Tables that packing cannot help, beside bare RocksDB with one key per cell.

use std::cell::LazyCell;
use std::ops::Range;

use harrowdb::prelude::*;
use rocksdb::WriteBatch;

use crate::bare::{Bare, Layout, TIMESTAMP};
use crate::fixtures::{Temporary, empty_bare, empty_table};
use crate::standard::{FAMILY, Standard, checksum};
use crate::store::keeping;
use crate::timings::{Timings, case};

struct Shape {
    name: &'static str,
    rows: u64,
    rows_per_batch: u64,
    cells: fn(row: u64, add: &mut Add<'_>),
}

/// Takes a qualifier and a value.
type Add<'a> = dyn FnMut(&[u8], &[u8]) + 'a;

const SHAPES: [Shape; 3] = [
    Shape { name: "one_cell", rows: 500_000, rows_per_batch: 1000, cells: one_cell },
    Shape { name: "new_qualifiers", rows: 100_000, rows_per_batch: 1000, cells: new_qualifiers },
    Shape { name: "large_values", rows: 2000, rows_per_batch: 10, cells: large_value },
];

fn one_cell(row: u64, add: &mut Add<'_>) {
    add(b"cell00", format!("val-{:06}", row * 7919 % 1_000_000).as_bytes());
}

fn new_qualifiers(row: u64, add: &mut Add<'_>) {
    for (column, value) in (row * 10..).zip(Standard::values(row)) {
        add(format!("q{column:07}").as_bytes(), &value);
    }
}

fn large_value(row: u64, add: &mut Add<'_>) {
    let mut value = vec![0; 100 << 10];
    fastrand::Rng::with_seed(row).fill(&mut value);
    add(b"cell00", &value);
}

pub fn measure(timings: &mut Timings) {
    let ratios = &[("harrowdb", "key_per_cell")];
    for shape in &SHAPES {
        let (keys, empty_bare) = (Standard::new(shape.rows), || empty_bare(Layout::KeyPerCell));
        let load = keeping(|table| shape.load(&keys, table));
        let load_bare = keeping(|bare| shape.load_bare(&keys, bare));
        let cases =
            [case("harrowdb", empty_table, &load), case("key_per_cell", empty_bare, &load_bare)];
        timings.compare(&format!("shape_{}_puts", shape.name), cases, ratios);

        let stores: LazyCell<(Temporary<Table>, Temporary<Bare>, u64), _> = LazyCell::new(|| {
            let (((), table), ((), bare)) = (load(empty_table()), load_bare(empty_bare()));
            table.compact().unwrap();
            bare.compact();
            let expected = bare.scan();
            (table, bare, expected)
        });
        let cases = [
            case("harrowdb", || &*stores, |(table, _, sum)| assert_eq!(scan(table), *sum)),
            case("key_per_cell", || &*stores, |(_, bare, sum)| assert_eq!(bare.scan(), *sum)),
        ];
        timings.compare(&format!("shape_{}_reading", shape.name), cases, ratios);
    }
}

fn scan(table: &Table) -> u64 {
    let sums = table.rows(Scan::all()).map(|row| row.cells().map(|it| checksum(it.value())).sum());
    sums.fold(0, u64::wrapping_add).unwrap()
}

impl Shape {
    fn each_batch(&self, write: impl Fn(Range<u64>) + Sync) {
        let size = self.rows_per_batch;
        parallelize(0..self.rows / size).for_each(|at| write(at * size..(at + 1) * size)).unwrap();
    }

    fn load(&self, keys: &Standard, table: &Table) {
        let put = |row| {
            let mut put = Some(Put::new(keys.key(row)));
            (self.cells)(row, &mut |qualifier, value| {
                put = put.take().map(|put| put.set(FAMILY, qualifier, value));
            });
            put
        };
        self.each_batch(|rows| table.write(rows.filter_map(put)).unwrap());
    }

    fn load_bare(&self, keys: &Standard, bare: &Bare) {
        self.each_batch(|rows| {
            let mut batch = WriteBatch::default();
            for row in rows {
                let key = keys.key(row);
                (self.cells)(row, &mut |qualifier, value| {
                    batch.put([key.as_ref(), qualifier].concat(), [&TIMESTAMP, value].concat());
                });
            }
            bare.write(batch);
        });
    }
}
