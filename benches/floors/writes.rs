//! Loads and rewrites of the standard table, each beside the floor that does the same work.
//!
//! Puts and batched rewrites go to a log and a write buffer, as those of the floor with a key per
//! row do. Bulk loads and all-or-nothing rewrites make synced files, as the row-group floor does.

use harrowdb::prelude::*;
use harrowdb::{JobResult, Report};

use crate::case::write_case;
use crate::fixtures::{Fixtures, empty_table};
use crate::key_per_row::KeyPerRow;
use crate::row_groups::RowGroups;
use crate::standard::{self, changed};
use crate::temporary::Temporary;
use crate::timings::{Group, Timings};

pub fn measure(timings: &mut Timings, fixtures: &Fixtures) {
    timings.group("rewrite_batched", |group| rewrite_batched(group, fixtures));
    timings.group("rewrite_atomic", |group| rewrite_atomic(group, fixtures));
    timings.group("load_by_puts", |group| load_by_puts(group, fixtures));
    timings.group("bulk_load", |group| bulk_load(group, fixtures));
}

fn rewrite_batched(group: &mut Group<'_>, fixtures: &Fixtures) {
    let expected = fixtures.standard.checksum(1).unwrap();
    let cases = [
        write_case(
            "harrowdb",
            || fixtures.table(),
            |table| assert_wrote_all(standard::rewrite(table), fixtures),
            |table| assert_holds(table, expected),
        ),
        write_case(
            "key_per_row",
            || fixtures.key_per_row(),
            |floor| floor.rewrite(),
            |floor| assert_eq!(floor.scan(), expected),
        ),
    ];
    group.compare(cases, &[("harrowdb", "key_per_row")]);
}

fn rewrite_atomic(group: &mut Group<'_>, fixtures: &Fixtures) {
    let expected = fixtures.standard.checksum(1).unwrap();
    let one_thread = Context::builder().threads(1).build().unwrap();
    let cases = [
        write_case(
            "harrowdb",
            || fixtures.table(),
            |table| assert_wrote_all(standard::rewrite_atomic(table), fixtures),
            |table| assert_holds(table, expected),
        ),
        write_case(
            "row_groups",
            || fixtures.row_groups(),
            |floor| floor.rewrite(changed),
            |floor| assert_eq!(floor.scan(), expected),
        ),
        write_case(
            "one_thread",
            || fixtures.table(),
            |table| {
                assert_wrote_all(one_thread.install(|| standard::rewrite_atomic(table)), fixtures);
            },
            |table| assert_holds(table, expected),
        ),
    ];
    group.compare(cases, &[("harrowdb", "row_groups"), ("one_thread", "harrowdb")]);
}

fn load_by_puts(group: &mut Group<'_>, fixtures: &Fixtures) {
    let standard = &fixtures.standard;
    let expected = standard.checksum(0).unwrap();
    let cases = [
        write_case(
            "harrowdb",
            empty_table,
            |table| standard.load(table).unwrap(),
            |table| assert_holds(table, expected),
        ),
        write_case(
            "key_per_row",
            || Temporary::empty(KeyPerRow::open),
            |floor| floor.load(standard),
            |floor| assert_eq!(floor.scan(), expected),
        ),
    ];
    group.compare(cases, &[("harrowdb", "key_per_row")]);
}

fn bulk_load(group: &mut Group<'_>, fixtures: &Fixtures) {
    let standard = &fixtures.standard;
    let expected = standard.checksum(0).unwrap();
    let cases = [
        write_case(
            "harrowdb",
            empty_table,
            |table| assert_wrote_all(standard.bulk_load(table), fixtures),
            |table| assert_holds(table, expected),
        ),
        write_case(
            "row_groups",
            || Temporary::empty(RowGroups::open),
            |floor| fixtures.bulk_load_row_groups(floor),
            |floor| assert_eq!(floor.scan(), expected),
        ),
    ];
    group.compare(cases, &[("harrowdb", "row_groups")]);
}

fn assert_wrote_all(report: JobResult<Report>, fixtures: &Fixtures) {
    assert_eq!(report.unwrap().rows_written, fixtures.standard.rows);
}

fn assert_holds(table: &Table, checksum: u64) {
    assert_eq!(standard::scan(table).unwrap(), checksum);
}
