//! One column of a row of a million, beside one column of a row of ten.

use std::cell::LazyCell;

use harrowdb::prelude::*;

use crate::case::case;
use crate::fixtures::empty_table;
use crate::standard::FAMILY;
use crate::temporary::Temporary;
use crate::timings::Timings;

const CALLS: usize = 1000;
const SMALL: u32 = 10;
const WIDE: u32 = 1_000_000;
/// The wide row's first columns share one record, which makes them its slowest to read.
const PACKED: u32 = 128;

pub fn measure(timings: &mut Timings) {
    let small = LazyCell::new(|| row_of(SMALL));
    let wide = LazyCell::new(|| row_of(WIDE));
    fastrand::seed(1);
    let columns = |among| Vec::from_iter((0..CALLS).map(|_| qualifier(fastrand::u32(..among))));

    timings.group("column_get", |group| {
        let cases = [
            case("wide_row", || (&**wide, columns(WIDE)), get_each),
            case("wide_row_packed", || (&**wide, columns(PACKED)), get_each),
            case("small_row", || (&**small, columns(SMALL)), get_each),
        ];
        group.compare(cases, &[("wide_row", "small_row"), ("wide_row_packed", "small_row")]);
    });

    timings.group("column_put", |group| {
        let cases = [
            case("wide_row", || (&**wide, columns(WIDE)), put_each),
            case("small_row", || (&**small, columns(SMALL)), put_each),
        ];
        group.compare(cases, &[("wide_row", "small_row")]);
    });
}

fn qualifier(column: u32) -> String {
    format!("q{column:07}")
}

fn row_of(width: u32) -> Temporary<Table> {
    let table = empty_table();
    let columns = parallelize(0..width).split_into(1);
    let puts = columns.map(|column| Put::new("row").set(FAMILY, qualifier(column), "value-0000"));
    puts.save_to(&table).unwrap();
    table.compact().unwrap();
    table
}

fn get_each((table, columns): (&Table, Vec<String>)) {
    for column in columns {
        let row = table.get_with("row", &Scan::all().column(FAMILY, column)).unwrap();
        assert_eq!(row.unwrap().len(), 1);
    }
}

fn put_each((table, columns): (&Table, Vec<String>)) {
    for column in columns {
        table.put(Put::new("row").set(FAMILY, column, "value-1111")).unwrap();
    }
}
