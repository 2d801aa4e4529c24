//! A scan just after puts to some of the rows, beside a scan of the table at rest.

use harrowdb::prelude::*;

use crate::case::read_case;
use crate::fixtures::Fixtures;
use crate::standard::{self, FAMILY, QUALIFIERS, Standard, changed, checksum};
use crate::timings::{Group, Timings};

const ROWS_PER_BATCH: usize = 1000;

pub fn measure(timings: &mut Timings, fixtures: &Fixtures) {
    for (kind, columns) in [("cell", 1), ("row", QUALIFIERS.len())] {
        for percent in [1, 10, 100] {
            timings.group(&format!("fresh_{kind}_{percent}_percent"), |group| {
                let puts = Puts::new(&fixtures.standard, percent, columns);
                scan_after(&puts, group, fixtures);
            });
        }
    }
}

/// Both scans read the rows at rest from the cache, where the puts' cost shows most.
fn scan_after(puts: &Puts<'_>, group: &mut Group<'_>, fixtures: &Fixtures) {
    let clean_checksum = fixtures.standard.checksum(0).unwrap();
    let fresh_checksum = clean_checksum.wrapping_add(puts.change_of_checksum());
    let scan = |table: &Table, expected| assert_eq!(standard::scan(table).unwrap(), expected);
    let cached_table = || {
        let table = fixtures.table();
        scan(&table, clean_checksum);
        table
    };
    // The puts come last, and anew in each round: a table that is left quiet folds them away.
    let table_with_puts = || {
        let table = cached_table();
        puts.write(&table);
        table
    };
    let cases = [
        read_case("fresh", table_with_puts, |table| scan(table, fresh_checksum)),
        read_case("clean", cached_table, |table| scan(table, clean_checksum)),
    ];
    group.compare(cases, &[("fresh", "clean")]);
}

/// New values for the first `columns` of some rows.
struct Puts<'a> {
    standard: &'a Standard,
    rows: Vec<u64>,
    columns: usize,
}

impl<'a> Puts<'a> {
    /// The rows are random, since every hundredth would make long runs of neighbours.
    fn new(standard: &'a Standard, percent: usize, columns: usize) -> Self {
        let mut rows = Vec::from_iter(0..standard.rows);
        fastrand::Rng::with_seed(1).shuffle(&mut rows);
        rows.truncate(rows.len() * percent / 100);
        Self { standard, rows, columns }
    }

    fn write(&self, table: &Table) {
        let put = |&row: &u64| {
            let cells = QUALIFIERS.iter().zip(Standard::values(row)).take(self.columns);
            cells.fold(Put::new(self.standard.key(row)), |put, (qualifier, value)| {
                put.set(FAMILY, qualifier, changed(&value))
            })
        };
        let batches = parallelize(Vec::from_iter(self.rows.chunks(ROWS_PER_BATCH)));
        batches.try_map(|rows| table.write(rows.iter().map(put))).for_each(drop).unwrap();
    }

    fn change_of_checksum(&self) -> u64 {
        let replaced = |&row: &u64| Standard::values(row).into_iter().take(self.columns);
        let change = |old: [u8; 10]| checksum(&changed(&old)).wrapping_sub(checksum(&old));
        self.rows.iter().flat_map(replaced).map(change).fold(0, u64::wrapping_add)
    }
}
