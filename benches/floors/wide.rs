//! One column of a row of a million, beside one column of a row of ten.

use std::cell::LazyCell;

use harrowdb::prelude::*;

use crate::timings::Timings;

const CALLS: usize = 1000;

pub fn wide_rows(timings: &mut Timings) {
    let folder = tempfile::tempdir().unwrap();
    let db = Database::open(&folder).unwrap();
    let qualifier = |column: u32| format!("q{column:07}");
    let row_of = |name, width: u32| {
        let table = db.create_table(name, ["f"]).unwrap();
        let columns = parallelize(0..width).split_into(1);
        columns
            .map(|column| Put::new("row").set("f", qualifier(column), "value-0000"))
            .save_to(&table)
            .unwrap();
        table.compact().unwrap();
        table
    };
    let (small, wide) =
        (LazyCell::new(|| row_of("small", 10)), LazyCell::new(|| row_of("wide", 1_000_000)));
    let cases: [(_, &dyn Fn() -> Table, u32); 3] = [
        ("small_row", &|| small.clone(), 10),
        ("wide_row", &|| wide.clone(), 1_000_000),
        ("wide_row_packed", &|| wide.clone(), 128),
    ];

    let mut random = fastrand::Rng::with_seed(1);
    let mut columns = |among| Vec::from_iter((0..CALLS).map(|_| qualifier(random.u32(..among))));
    for (name, table, among) in cases {
        timings.measure(
            &format!("column_get/{name}"),
            || (table(), columns(among)),
            |(table, columns)| {
                for column in columns {
                    assert_eq!(
                        table
                            .get_with("row", &Scan::all().column("f", column))
                            .unwrap()
                            .unwrap()
                            .len(),
                        1
                    );
                }
            },
        );
    }
    for (name, table, among) in &cases[..2] {
        timings.measure(
            &format!("column_put/{name}"),
            || (table(), columns(*among)),
            |(table, columns)| {
                for column in columns {
                    table.put(Put::new("row").set("f", column, "value-1111")).unwrap();
                }
            },
        );
    }
}
