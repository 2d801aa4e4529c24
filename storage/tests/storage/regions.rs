use harrowdb_storage::{Put, Region, RegionSize, RowKey, Scan, Schema, Table};

use crate::support::{Fixture, rows};

const ROWS: u32 = 40_000;

fn hashed(row: u32) -> RowKey {
    RowKey::new().md5(row.to_string())
}

fn sequential(row: u32) -> RowKey {
    RowKey::new().bytes("a/long/prefix/that/every/row/has/".repeat(3)).bytes(format!("{row:08}"))
}

fn fill(table: &Table, rows: std::ops::Range<u32>, key: fn(u32) -> RowKey) {
    table.write(rows.map(|row| Put::new(key(row)).set("f", "q", format!("{row:040}")))).unwrap();
}

/// Checks that the regions tile all keys, and counts their rows.
fn row_counts(table: &Table, regions: &[Region]) -> Vec<usize> {
    assert_eq!((regions[0].range.start(), regions[regions.len() - 1].range.end()), (&[][..], None));
    assert!(regions.windows(2).all(|pair| pair[0].range.end() == Some(pair[1].range.start())));
    regions.iter().map(|region| rows(table, Scan::range(&region.range)).len()).collect()
}

#[track_caller]
fn assert_balanced(table: &Table) {
    let counts = row_counts(table, &table.regions(RegionSize::ForThreads(2)).unwrap());
    assert_eq!(counts.iter().sum::<usize>(), ROWS as usize);
    assert!(counts.len() >= 8, "{counts:?}");
    assert!(counts.iter().max().unwrap() * counts.len() <= 2 * ROWS as usize, "{counts:?}");
}

#[test]
fn regions_are_balanced_before_and_after_a_flush() {
    for key in [hashed, sequential] {
        let (_db, table) = Fixture::with_table(["empty", "f"]);
        fill(&table, 0..ROWS, key);
        assert_balanced(&table);
        table.flush().unwrap();
        assert_balanced(&table);
    }
}

#[test]
fn regions_are_balanced_across_flushed_and_fresh_rows() {
    let (_db, table) = Fixture::with_table(["f"]);
    fill(&table, 0..ROWS / 2, sequential);
    table.flush().unwrap();
    fill(&table, ROWS / 2..ROWS, sequential);
    assert_balanced(&table);
}

#[test]
fn regions_are_near_the_size_asked_for_and_start_at_split_keys() {
    let (_db, table) = Fixture::with_table(Schema::new(["f"]).with_split_keys([[0x80]]));
    fill(&table, 0..ROWS, hashed);
    table.flush().unwrap();
    let regions = table.regions(RegionSize::Bytes(100_000)).unwrap();
    assert!(regions.iter().all(|region| (50_000..150_000).contains(&region.bytes)), "{regions:?}");
    assert!(regions.iter().any(|region| region.range.start() == [0x80]));
    assert_eq!(row_counts(&table, &regions).iter().sum::<usize>(), ROWS as usize);
}

#[test]
fn an_empty_table_and_a_single_wide_row_are_one_region() {
    let (_db, table) = Fixture::with_table(["f"]);
    assert_eq!(row_counts(&table, &table.regions(RegionSize::Bytes(1)).unwrap()), [0]);
    table
        .write((0..5000u32).map(|column| Put::new("r").set("f", column.to_be_bytes(), [0; 50])))
        .unwrap();
    assert_eq!(row_counts(&table, &table.regions(RegionSize::Bytes(1)).unwrap()), [1]);
}
