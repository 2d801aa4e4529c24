//! The programs of `examples/`, with their exact results.

use harrowdb::prelude::*;

use crate::database;

#[expect(dead_code, reason = "the example has a main of its own")]
#[path = "../../examples/custom_dataset.rs"]
mod custom_dataset;
#[expect(dead_code, reason = "the example has a main of its own")]
#[path = "../../examples/device_tracks.rs"]
mod device_tracks;
#[expect(dead_code, reason = "the example has a main of its own")]
#[path = "../../examples/rewrite_table.rs"]
mod rewrite_table;
#[expect(dead_code, reason = "the example has a main of its own")]
#[path = "../../examples/row_pairs.rs"]
mod row_pairs;
#[cfg(feature = "sql")]
#[expect(dead_code, reason = "the example has a main of its own")]
#[path = "../../examples/sql_source.rs"]
mod sql_source;

fn printed<E: std::fmt::Debug>(run: impl FnOnce(&mut Vec<u8>) -> Result<(), E>) -> String {
    let mut out = Vec::new();
    run(&mut out).unwrap();
    String::from_utf8(out).unwrap()
}

#[test]
fn a_rewrite_changes_each_cell_of_one_family_once() {
    let (_folder, db) = database();
    let table = db.create_table("devices", ["ks", "meta"]).unwrap();
    parallelize(0..5000).map(rewrite_table::device).save_to(&table).unwrap();
    let read = |family| table.rows(Scan::all().family(family)).collect().unwrap();
    let (readings, meta) = (read("ks"), read("meta"));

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
    let (_folder, db) = database();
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
    assert_eq!(printed(|out| device_tracks::run(&db, out)), expected);
}

#[test]
fn a_custom_source_has_every_operator() {
    assert_eq!(printed(|out| custom_dataset::run(out)), "a=2, d=1, f=1, t=3\n");
}

#[test]
fn two_rows_make_one_pair_and_a_bad_value_is_named() {
    let (_folder, db) = database();
    let expected = "(Andy, (21, 0, 110110110))\n(Tom, (18, 1, 120120120))\npair: Andy with Tom\n";
    assert_eq!(printed(|out| row_pairs::run(&db, out)), expected);

    let table = db.table("VIPUSER").unwrap();
    table.put(Put::new("Tom").set("baseINFO", "age", "old")).unwrap();
    let error = row_pairs::users(&table).collect().unwrap_err().to_string();
    assert!(
        error.starts_with("partition 0: row Tom, column baseINFO:age: \"old\" is not a valid u32"),
        "{error}"
    );
}

#[test]
#[cfg(feature = "sql")]
fn a_frame_overwrites_one_cell_of_a_sql_source() {
    let (_folder, db) = database();
    let output = printed(|out| sql_source::run(&db, out)).replace(' ', "");
    let rows = Vec::from_iter(output.lines().filter(|line| line.starts_with('|')));
    let (header, first) = ("|key|name|age|", "|1|zhangsan|25|");
    assert_eq!(rows, [header, first, "|2|lisi||", header, first, "|2|lisi|30|"]);
}
