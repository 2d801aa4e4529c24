//! What rewrites in a row leave behind: the disk, a scan and the next rewrite, over the first.

use std::time::Duration;

use harrowdb::prelude::*;
use harrowdb::{JobResult, Report};

use crate::case::timed;
use crate::fixtures::{Fixtures, empty_table};
use crate::standard::{self, Standard};
use crate::temporary::Temporary;
use crate::timings::{Group, Series, Timings, median};

type Rewrite = fn(&Table) -> JobResult<Report>;

const ROUNDS: usize = 5;

/// How a table does at one point.
struct State {
    megabytes: f64,
    scan: Duration,
    rewrite: Duration,
}

pub fn measure(timings: &mut Timings, fixtures: &Fixtures) {
    let standard = &fixtures.standard;
    timings.group("after_10_atomic", |group| wear(group, standard, standard::rewrite_atomic, 10));
    timings.group("after_5_batched", |group| wear(group, standard, standard::rewrite, 5));
}

fn wear(group: &mut Group<'_>, standard: &Standard, rewrite: Rewrite, rewrites: usize) {
    let first_checksum = standard.checksum(0).unwrap();
    let later_checksum = standard.checksum(rewrites).unwrap();
    let mut first = Vec::new();
    let mut later = Vec::new();
    for _ in 0..ROUNDS {
        // Not a copy, whose linked files would cost the first rewrite nothing to free.
        let table = empty_table();
        standard.bulk_load(&table).unwrap();
        first.push(State::of(&table, first_checksum, rewrite));
        for _ in 1..rewrites {
            rewrite(&table).unwrap();
        }
        later.push(State::of(&table, later_checksum, rewrite));
    }

    let first_disk = median(first.iter().map(|state| state.megabytes));
    let later_disk = median(later.iter().map(|state| state.megabytes));
    let growth = later_disk / first_disk;
    group.note(format!("disk {later_disk:.1} MB / first {first_disk:.1} MB = {growth:.2}"));
    group.note_ratio(
        &Series::new("scan", later.iter().map(|state| state.scan)),
        &Series::new("first", first.iter().map(|state| state.scan)),
    );
    group.note_ratio(
        &Series::new("next rewrite", later.iter().map(|state| state.rewrite)),
        &Series::new("first", first.iter().map(|state| state.rewrite)),
    );
}

impl State {
    /// Leaves the table rewritten once more.
    fn of(table: &Temporary<Table>, checksum: u64, rewrite: Rewrite) -> Self {
        let megabytes = table.bytes_on_disk() as f64 / 1e6;
        let ((), scan) = timed(|| assert_eq!(standard::scan(table).unwrap(), checksum));
        let (_, rewrite) = timed(|| rewrite(table).unwrap());
        Self { megabytes, scan, rewrite }
    }
}
