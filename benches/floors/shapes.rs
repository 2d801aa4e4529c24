//! Tables that are unlike the standard one, beside a floor or beside the standard table.

use harrowdb::prelude::*;

use crate::case::{case, read_case, write_case};
use crate::fixtures::{Fixtures, empty_table, table_at_rest};
use crate::key_per_cell::KeyPerCell;
use crate::row_groups::RowGroups;
use crate::shape::{self, Shape};
use crate::standard::{self, checksum};
use crate::temporary::{Closed, Temporary};
use crate::timings::{Group, Timings};

pub fn measure(timings: &mut Timings, fixtures: &Fixtures) {
    let rows = fixtures.standard.rows;
    for shape in [Shape::one_cell(rows), Shape::new_qualifiers(rows), Shape::large_values(rows)] {
        timings.group(&format!("shape_{}_puts", shape.name), |group| puts(group, &shape));
        timings.group(&format!("shape_{}_scan", shape.name), |group| scans(group, &shape));
    }
    timings.group("shape_large_values_rewrite", |group| {
        rewrite_beside_row_groups(group, &Shape::large_values(rows));
    });
    timings.group("shape_new_qualifiers_rewrite", |group| {
        rewrite_beside_standard(group, &Shape::new_qualifiers(rows), fixtures);
    });
    timings.group("shape_wide_rows_scan", |group| {
        scan_beside_standard(group, &Shape::wide_rows(rows), fixtures);
    });
}

fn puts(group: &mut Group<'_>, shape: &Shape) {
    let expected = shape.checksum();
    let cases = [
        write_case(
            "harrowdb",
            empty_table,
            |table| shape.load(table).unwrap(),
            |table| assert_holds(table, expected),
        ),
        write_case(
            "key_per_cell",
            || Temporary::empty(KeyPerCell::open),
            |floor| floor.load(shape),
            |floor| assert_eq!(floor.scan(), expected),
        ),
    ];
    group.compare(cases, &[("harrowdb", "key_per_cell")]);
}

fn scans(group: &mut Group<'_>, shape: &Shape) {
    let expected = shape.checksum();
    let scan = |table: &Table| assert_holds(table, expected);
    let scan_floor = |floor: &KeyPerCell| assert_eq!(floor.scan(), expected);

    let table = at_rest(shape);
    let floor = Temporary::empty(KeyPerCell::open);
    floor.load(shape);
    floor.compact();
    let floor = floor.close();

    let cached_table = table.open_copy();
    let cached_floor = floor.open_copy();
    scan(&cached_table);
    scan_floor(&cached_floor);
    let cases = [
        read_case("from_files", || table.open_copy(), scan),
        read_case("key_per_cell_from_files", || floor.open_copy(), scan_floor),
        case("from_cache", || &*cached_table, scan),
        case("key_per_cell_from_cache", || &*cached_floor, scan_floor),
    ];
    let ratios =
        [("from_files", "key_per_cell_from_files"), ("from_cache", "key_per_cell_from_cache")];
    group.compare(cases, &ratios);
}

/// A cell of the shape over a cell of the standard table, both scanned from files.
fn scan_beside_standard(group: &mut Group<'_>, shape: &Shape, fixtures: &Fixtures) {
    let expected = shape.checksum();
    let standard_expected = fixtures.standard.checksum(0).unwrap();
    let table = at_rest(shape);
    let cases = [
        read_case(shape.name, || table.open_copy(), |table| assert_holds(table, expected))
            .per_cell(shape.rows * shape.cells_per_row),
        read_case("standard", || fixtures.table(), |table| assert_holds(table, standard_expected))
            .per_cell(fixtures.standard_cells()),
    ];
    group.compare(cases, &[(shape.name, "standard")]);
}

/// The same for an all-or-nothing rewrite. The shape's values must be like the standard table's.
fn rewrite_beside_standard(group: &mut Group<'_>, shape: &Shape, fixtures: &Fixtures) {
    let expected = shape.sum(|value| checksum(&standard::changed(value)));
    let standard_expected = fixtures.standard.checksum(1).unwrap();
    let table = at_rest(shape);
    let rewrite = |table: &mut Table| assert!(standard::rewrite_atomic(table).is_ok());
    let cases = [
        write_case(shape.name, || table.open_copy(), rewrite, |it| assert_holds(it, expected))
            .per_cell(shape.rows * shape.cells_per_row),
        write_case(
            "standard",
            || fixtures.table(),
            rewrite,
            |it| assert_holds(it, standard_expected),
        )
        .per_cell(fixtures.standard_cells()),
    ];
    group.compare(cases, &[(shape.name, "standard")]);
}

/// The floor stores no qualifiers, so every row of the shape must have the same ones.
fn rewrite_beside_row_groups(group: &mut Group<'_>, shape: &Shape) {
    let expected = shape.sum(|value| checksum(&changed(value)));
    let table = at_rest(shape);
    let mut floor = Temporary::empty(RowGroups::open);
    floor.bulk_load(shape.rows, |row, unsorted| {
        unsorted.start_row(shape.key(row).as_ref());
        (shape.cells)(row, &mut |_, value| unsorted.add_value(value));
    });
    let floor = floor.close();

    let cases = [
        write_case(
            "harrowdb",
            || table.open_copy(),
            |table| assert!(table.rewrite(Scan::all(), |row| row.map_values(changed)).is_ok()),
            |table| assert_holds(table, expected),
        ),
        write_case(
            "row_groups",
            || floor.open_copy(),
            |floor| floor.rewrite(changed),
            |floor| assert_eq!(floor.scan(), expected),
        ),
    ];
    group.compare(cases, &[("harrowdb", "row_groups")]);
}

fn at_rest(shape: &Shape) -> Closed<Table> {
    table_at_rest(|table| {
        parallelize(0..shape.rows).map(|row| shape.put(row)).bulk_load(table).unwrap();
    })
}

/// The standard change, for a value of any length.
fn changed(value: &[u8]) -> Vec<u8> {
    let mut value = value.to_vec();
    value[0] = value[0].wrapping_add(1);
    value
}

fn assert_holds(table: &Table, checksum: u64) {
    assert_eq!(shape::scan(table).unwrap(), checksum);
}
