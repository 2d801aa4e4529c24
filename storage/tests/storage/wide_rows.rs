use harrowdb_storage::{Delete, Family, Put, Row, Scan};

use crate::support::{Fixture, cells, keys, rows};

fn qualifier(column: u32) -> String {
    format!("q{column:05}")
}

#[test]
fn a_wide_row_reads_by_column_by_range_and_in_pieces() {
    let (_db, table) = Fixture::with_table(["f"]);
    // Scattered, so that packed and loose columns interleave.
    for columns in (0..10_000).map(|n| n * 7919 % 10_000).collect::<Vec<_>>().chunks(100) {
        table
            .write(columns.iter().map(|&column| Put::new("wide").set("f", qualifier(column), "v")))
            .unwrap();
    }
    table.write(["a", "z"].map(|row| Put::new(row).set("f", "other", "v"))).unwrap();

    let range = Scan::all().column_range("f", qualifier(7918)..qualifier(7920));
    assert_eq!(cells(&table, range), "wide/f:q07918@1000=v wide/f:q07919@1000=v");
    assert_eq!(
        table.get_with("wide", &Scan::all().column("f", qualifier(5))).unwrap().unwrap().len(),
        1
    );

    let pieces = rows(&table, Scan::range("b"..).in_pieces(1000).limit(1));
    assert_eq!(Vec::from_iter(pieces.iter().map(Row::len)), [1000; 10]);
    assert_eq!(pieces.iter().position(|piece| !piece.continues()), Some(9));
    let qualifiers = pieces.iter().flat_map(Row::cells).map(|cell| cell.qualifier().to_vec());
    assert!(qualifiers.eq((0..10_000).map(|column| qualifier(column).into_bytes())));

    table.delete(Delete::whole_row("wide")).unwrap();
    assert_eq!(keys(&table, Scan::all()), "a z");
}

#[test]
fn a_column_keeps_thousands_of_versions() {
    let (_db, table) = Fixture::with_table([
        Family::new("all").with_versions(u32::MAX),
        Family::new("some").with_versions(50),
    ]);
    for time in 1..=3000 {
        table
            .put(Put::new("r").set_at("all", "q", time, "v").set_at("some", "q", time, "v"))
            .unwrap();
    }
    assert_eq!(table.get_with("r", &Scan::all().all_versions()).unwrap().unwrap().len(), 3050);
    assert_eq!(cells(&table, Scan::all().as_of(700)), "r/all:q@700=v");
    table.delete(Delete::new("r").newest_version("some", "q")).unwrap();
    let row = table.get_with("r", &Scan::all().all_versions()).unwrap().unwrap();
    assert!(row.versions("some", "q").map(|cell| cell.timestamp()).eq((2951..3000).rev()));
}
