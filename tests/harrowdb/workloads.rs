//! The programs of `examples/`, with their exact results.

use std::cell::RefCell;
use std::error::Error;

use harrowdb::prelude::*;

use crate::database;

thread_local! {
    static PRINTED: RefCell<String> = const { RefCell::new(String::new()) };
}

/// Takes the place of `println!` in the examples.
macro_rules! println {
    ($($text:tt)*) => {{
        let line = format!($($text)*) + "\n";
        $crate::workloads::PRINTED.with_borrow_mut(|printed| printed.push_str(&line));
    }};
}

#[path = "../../examples/custom_dataset.rs"]
mod custom_dataset;
#[cfg(feature = "import")]
#[path = "../../examples/data_source.rs"]
mod data_source;
#[path = "../../examples/device_tracks.rs"]
mod device_tracks;
#[expect(dead_code, reason = "the test runs its job on fewer rows")]
#[path = "../../examples/rewrite_table.rs"]
mod rewrite_table;
#[path = "../../examples/row_pairs.rs"]
mod row_pairs;
#[cfg(feature = "sql")]
#[path = "../../examples/sql_source.rs"]
mod sql_source;
#[path = "../../examples/transfers.rs"]
mod transfers;
#[path = "../../examples/tutorial.rs"]
mod tutorial;
#[path = "../../examples/typed_rows.rs"]
mod typed_rows;

fn printed(main: fn() -> Result<(), Box<dyn Error>>) -> String {
    main().unwrap();
    PRINTED.take()
}

#[test]
fn a_rewrite_changes_each_cell_of_one_family_once() {
    let (_folder, db) = database();
    let table = db.create_table("devices", ["ks", "meta"]).unwrap();
    parallelize(0..5000).map(rewrite_table::device).save_to(&table).unwrap();
    let read = |family| table.rows(Scan::all().family(family)).collect().unwrap();
    let readings = read("ks");
    let meta = read("meta");

    let report = rewrite_table::rewrite(&table).unwrap();
    assert_eq!((report.rows_read, report.rows_written, report.cells_written), (4500, 4500, 22_500));
    assert!(report.partitions > 1 && report.rows_per_second() > 0.0);
    assert_eq!(read("meta"), meta);
    let texts = |rows: &[Row]| {
        Vec::from_iter(rows.iter().flat_map(Row::cells).map(|cell| cell.text().unwrap().to_owned()))
    };
    let expected = texts(&readings).into_iter().map(|old| old.replace("mv", "V2:MV"));
    assert_eq!(texts(&read("ks")), Vec::from_iter(expected));
}

#[test]
fn a_track_comes_back_in_time_order() {
    let expected = "\
saved 15 points, skipped 1 with no cells
imei 860000000000001, whole track:
  40bab137c0b007a222fa3fa1782c5ea700000174876e8000  at 1600000000000  km 10
  40bab137c0b007a222fa3fa1782c5ea700000174876f6a60  at 1600000060000  km 11
  40bab137c0b007a222fa3fa1782c5ea700000174877054c0  at 1600000120000  km 12
  40bab137c0b007a222fa3fa1782c5ea70000017487713f20  at 1600000180000  km 13
  40bab137c0b007a222fa3fa1782c5ea70000017487722980  at 1600000240000  km 14
imei 860000000000001, minutes 1 and 2:
  40bab137c0b007a222fa3fa1782c5ea700000174876f6a60  at 1600000060000  km 11
  40bab137c0b007a222fa3fa1782c5ea700000174877054c0  at 1600000120000  km 12
";
    assert_eq!(printed(device_tracks::main), expected);
}

#[test]
fn a_custom_source_has_every_operator() {
    assert_eq!(printed(custom_dataset::main), "a=2, d=1, f=1, t=3\n");
}

#[test]
fn two_rows_make_one_pair_and_a_bad_value_is_named() {
    let (_folder, db) = database();
    let expected = "(Andy, (21, 0, 110110110))\n(Tom, (18, 1, 120120120))\npair: Andy with Tom\n";
    assert_eq!(printed(row_pairs::main), expected);

    let table = db.create_table("VIPUSER", ["baseINFO"]).unwrap();
    table.put(Put::new("Tom").set("baseINFO", "age", "old")).unwrap();
    let users = TypedTable::<row_pairs::User>::new(&table, Layout::new().key("name")).unwrap();
    let error = users.rows(Scan::all()).collect().unwrap_err().to_string();
    assert!(
        error.starts_with("partition 0: row Tom, column baseINFO:age: \"old\" is not a valid u32"),
        "{error}"
    );
}

#[test]
#[cfg(feature = "import")]
fn a_save_overwrites_one_cell_of_a_source() {
    let expected = "\
(1, zhangsan, 25)
(2, lisi, NULL)
after saving age 30 to row 2:
(1, zhangsan, 25)
(2, lisi, 30)
";
    assert_eq!(printed(data_source::main), expected);
}

#[test]
#[cfg(feature = "sql")]
fn a_frame_overwrites_one_cell_of_a_sql_source() {
    let output = printed(sql_source::main).replace(' ', "");
    let rows = Vec::from_iter(output.lines().filter(|line| line.starts_with('|')));
    let header = "|key|name|age|";
    let first = "|1|zhangsan|25|";
    assert_eq!(rows, [header, first, "|2|lisi||", header, first, "|2|lisi|30|"]);
}

#[test]
fn structs_go_through_gets_scans_datasets_and_rewrites() {
    let expected = "\
Reading { sensor: \"roof\", minute: 2, celsius: 12.0, state: Working, note: None }
roof, from minute 998: [18.0, 19.0]
cellar: 100 of 1000 too warm
roof: 100 of 1000 too warm
row roof\\x00\\x00\\x00\\x00\\x00\\x00\\x00\\x00\\x00\\x02, column d:celsius: \"warm\" is not a valid f64: invalid float literal
";
    assert_eq!(printed(typed_rows::main), expected);
}

#[test]
fn transfers_beside_a_rewrite_keep_the_total() {
    assert_eq!(printed(transfers::main), "4000 transfers later, the total is still 100000\n");
}

#[test]
fn the_tutorial_shows_its_program_and_what_that_prints() {
    let page = include_str!("../../docs/tutorial.md");
    let blocks = |language: &str| -> String {
        let fenced = page.split("```").skip(1).step_by(2);
        fenced.filter_map(|block| block.strip_prefix(language)?.strip_prefix('\n')).collect()
    };
    assert_eq!(blocks("text"), printed(tutorial::main));

    let statements = |code: &str| -> Vec<String> {
        let lines = code.lines().map(|line| line.trim().replace("pub fn main", "fn main"));
        let mut lines = Vec::from_iter(lines.filter(|it| !it.is_empty() && !it.starts_with("//")));
        // The page gives the end of `main` ahead of what goes into it.
        lines.sort();
        lines
    };
    assert_eq!(statements(&blocks("rust")), statements(include_str!("../../examples/tutorial.rs")));
}
