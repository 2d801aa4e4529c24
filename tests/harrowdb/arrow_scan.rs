use std::sync::Arc;

use harrowdb::arrow::ArrowScan;
use harrowdb::arrow::array::{AsArray, RecordBatch};
use harrowdb::internal::Decoder;
use harrowdb::mapping::{Column, ColumnType, KeyEncoding, KeyPart, Mapping};
use harrowdb::prelude::*;

use super::{all_cells, database};

/// The key, then a text column for each `family:qualifier`.
fn mapping(cells: &[&str]) -> Arc<Mapping> {
    let column = |name: &&str| {
        let (family, qualifier) = name.split_once(':').unwrap();
        Column::new(*name, ColumnType::Text).in_cell(family, qualifier)
    };
    let columns =
        [Column::new("key", ColumnType::Text)].into_iter().chain(cells.iter().map(column));
    Arc::new(Mapping::new(columns, [KeyPart::new("key", KeyEncoding::Plain)]).unwrap())
}

fn texts(batches: &[RecordBatch], column: usize) -> Vec<Option<&str>> {
    batches.iter().flat_map(|batch| batch.column(column).as_string::<i32>()).collect()
}

#[test]
fn sparse_values_of_any_length_and_place_land_in_their_rows() {
    let (_folder, db) = database();
    let table = db.create_table("t", ["a", "b"]).unwrap();
    let mut random = fastrand::Rng::with_seed(1);
    // The longest values leave the packed record, and the last column is never written.
    let cells = ["b:z", "a:z", "a:y", "b:long", "a:none"];
    let mut expected = vec![Vec::new(); cells.len()];
    let puts = (0..9000).map(|row| {
        let mut put = Put::new(format!("{row:04}")).set("a", "unmapped", "x");
        for (name, expected) in cells.iter().zip(&mut expected) {
            let length = random.usize(..if *name == "b:long" { 600 } else { 12 });
            let value = (random.bool() && *name != "a:none")
                .then(|| "é".repeat(length) + &"x".repeat(row % 2));
            if let (Some(value), Some((family, qualifier))) = (&value, name.split_once(':')) {
                put = put.set(family, qualifier, value);
            }
            expected.push(value);
        }
        put
    });
    table.write(puts).unwrap();

    let scan = ArrowScan::new(table.view().unwrap(), mapping(&cells));
    let batches = Vec::from_iter(scan.batches().unwrap().map(Result::unwrap));
    assert!(batches.len() > 1);
    for (column, expected) in (1..).zip(&expected) {
        assert!(texts(&batches, column).into_iter().eq(expected.iter().map(Option::as_deref)));
    }
}

#[test]
fn a_character_cut_between_two_rows_is_no_text() {
    let (_folder, db) = database();
    let table = db.create_table("t", ["a"]).unwrap();
    let values = [("1", &b"fine"[..]), ("2", b"\xC3"), ("3", b"\xA9")];
    table.write(values.map(|(row, value)| Put::new(row).set("a", "q", value))).unwrap();
    let scan = ArrowScan::new(table.view().unwrap(), mapping(&["a:q"]));
    let error = scan.batches().unwrap().next().unwrap().unwrap_err().to_string();
    assert_eq!(error, r#"table t, row 2, column a:q: "\xC3" is not UTF-8 text"#);
}

#[test]
fn rows_of_different_reads_give_their_newest_versions() {
    let (_folder, db) = database();
    let mut decoder = Decoder::new("t", &mapping(&["a:p", "a:q"]), &[1, 2]).unwrap();
    // The two tables give their columns different ids.
    for (name, qualifiers) in [("t", ["p", "q"]), ("u", ["q", "p"])] {
        let table = db.create_table(name, [Family::new("a").with_versions(2)]).unwrap();
        for qualifier in qualifiers {
            let put = Put::new("r").set_at("a", qualifier, 1, "old");
            table.put(put.set_at("a", qualifier, 2, qualifier)).unwrap();
        }
        decoder.push(&all_cells(&table)[0]);
    }
    let batches = [decoder.finish().unwrap()];
    assert_eq!([texts(&batches, 0), texts(&batches, 1)], [[Some("p"); 2], [Some("q"); 2]]);
}
