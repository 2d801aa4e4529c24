//! `tests/formats/v1` and `v2` are databases that use every stored feature of their format, as a
//! crash left them. Every later build must read each as the text file of that name says.

use std::fs;
use std::path::{Path, PathBuf};
use std::time::Duration;

use harrowdb::prelude::*;
use harrowdb::{Compression, FORMAT_VERSION, Options, Schema, StoreError};
use harrowdb_storage::commit::{Amendment, PendingCommit, Purpose};
use harrowdb_storage::fault::{self, Fault};

use crate::support::{contents, copy_of, fixture, open_frozen, open_tiny, rows_of, temporary};

const STORED_VIEW: &str = r#"{"kind": "view", "default_schema": "default", "statement":
    "CREATE VIEW zoo.days WITH (stored = true) AS SELECT * FROM n WHERE date > '1969-12-27'"}"#;
const STORED_TABLE: &str = r#"{"kind": "external_table", "default_schema": "default", "statement":
    "CREATE EXTERNAL TABLE n STORED AS harrowdb LOCATION 'numerals' OPTIONS (columns 'date date, trimmed double', stored true)"}"#;

/// Makes the cells of `v1`, and leaves the database open, with writes in its log.
fn build(folder: &Path) -> harrowdb::Result<Database> {
    let db = open_frozen(folder)?;
    db.create_namespace("zoo")?;
    db.set_namespace_attribute("zoo", "keeper", Some("ada"))?;
    let families = [
        Family::new("deep").with_versions(17).with_compression(Compression::Zstd),
        Family::new("expiring")
            .with_versions(3)
            .with_min_versions(1)
            .with_ttl(Duration::from_millis(500)),
        Family::new("packed")
            .with_versions(2)
            .with_compression(Compression::None)
            .with_bloom_filter(false)
            .with_block_size(1024),
    ];
    let table = db.create_table(
        "zoo:all",
        Schema::new(families).with_split_keys([b"m\xFF"]).with_attribute("note", "é"),
    )?;
    let off = db.create_table("off", ["f"])?;
    off.put(Put::new("r").set("f", "q", "v"))?;
    db.disable_table("off")?;
    let staged = db.create_table("staged", ["a", "b"])?;

    let cells = |row: &[u8], time: i64| {
        let put = Put::new(row).set_at("deep", b"\0", time, "d").set_at("expiring", "q", time, "e");
        put.set_at("packed", "z", time, format!("at {time}")).set_at("packed", "", time, "")
    };
    table.write([
        cells(b"a\0b", 100),
        cells(b"a\0b", 200),
        cells(b"gone", 900),
        cells(b"range", 900),
    ])?;
    table.write(
        (1..20).map(|time| Put::new("versions").set_at("deep", "q", time, time.to_string())),
    )?;
    table.put(Put::new("own ttl").set("expiring", "q", "v").ttl(Duration::from_millis(70)))?;
    table.put(Put::new("later").set_at("packed", "big", 5000, "small").set(
        "packed",
        [b'l'; 256],
        "loose",
    ))?;
    table.compact()?;
    db.create_snapshot("zoo:all", "before")?;
    table.put(Put::new("later").set_at("packed", "big", 6000, [7; 1025]))?;
    table.delete(Delete::whole_row("gone"))?;
    table.flush()?;
    table.put(cells(b"a\0b", 300))?;
    table.delete_rows("ra".."rb")?;

    let put = Put::new("r").set("a", "q", vec![1; 300_000]).set("b", "q", "v");
    parallelize([put]).bulk_load(&staged)?;
    Ok(db)
}

/// Makes `v2` of a copy of `v1`, so that it also has families and a named snapshot in the old format.
fn add_format_2(folder: &Path) -> harrowdb::Result<Database> {
    let db = open_tiny(folder)?;
    // Every kind of cell and setting, in segments.
    db.clone_snapshot("before", "clone")?;
    db.table("zoo:all")?.fold_rows(&("l".."p").into())?;

    let table = db.create_table("layers", [Family::new("f").with_versions(2)])?;
    let key = |row: u8| format!("row{row:02}");
    let put = |row: u8| {
        let put = Put::new(key(row)).set_at("f", "same", 100 + i64::from(row), "constant");
        let put = put.set_at("f", "digits", 100, format!("-{}.5", u32::from(row) * 1237));
        put.set_at("f", [b'a' + row % 3], 100, "v".repeat(usize::from(row)))
    };
    table.write((0..60).map(put))?;
    table.compact()?;
    table.delete_rows(key(5)..key(25))?;
    table.write([Delete::whole_row(key(1)), Delete::new(key(2)).column("f", "same")])?;
    table.write([3, 59].map(|row| Put::new(key(row)).set("f", "same", "frozen")))?;
    table.fold_rows(&(key(50)..).into())?;
    db.create_snapshot("layers", "layered")?;
    table.put(Put::new(key(3)).set_at("f", "same", 500, "live"))?;
    table.delete(Delete::whole_row(key(4)))?;

    let numerals = db.create_table("numerals", ["f"])?;
    numerals.write((1..10).map(|digit| {
        let put = Put::new([digit]).set("f", "integer", format!("-{digit}000"));
        let put = put.set("f", "fixed", format!("{digit}.50"));
        let put = put.set("f", "trimmed", (f64::from(digit) / 4.0).to_string());
        let put = put.set("f", "date", format!("1969-12-2{digit}"));
        let put = put.set("f", "utc", format!("2013-01-31T10:00:0{digit}.5Z"));
        let put = put.set("f", "bare", format!("2013-01-31T0{digit}:00:00"));
        put.set("f", "spaced", format!("201{digit}-01-31 10:00:00"))
    }))?;
    numerals.compact()?;
    db.set_namespace_attribute("zoo", "harrowdb.sql.days", Some(STORED_VIEW))?;
    db.set_namespace_attribute("default", "harrowdb.sql.n", Some(STORED_TABLE))?;

    // A catalog that is in the log, and not yet in its file.
    let mut stage = PendingCommit::begin(&table, &(..).into(), Purpose::Load, None)?;
    let attributes = [("done".to_owned(), String::new())].into();
    stage.amend(&Amendment { attributes, ..Amendment::default() })?;
    fault::before("write a catalog", || fault::plan(Fault::Error, 0));
    stage.commit(|error| error, |_, _| Ok(())).unwrap_err();
    Ok(db)
}

#[test]
fn this_build_writes_what_the_fixtures_hold() {
    let folder = temporary();
    let _open = build(folder.path()).unwrap();
    let crashed = contents(&open_frozen(copy_of(folder.path()).path()).unwrap());
    assert_eq!(crashed, fs::read_to_string(fixture("v1.txt")).unwrap());

    let folder = copy_of(&fixture("v1"));
    let _open = add_format_2(folder.path()).unwrap();
    let crashed = contents(&open_frozen(copy_of(folder.path()).path()).unwrap());
    assert_eq!(crashed, fs::read_to_string(fixture("v2.txt")).unwrap());
}

#[test]
fn version_2_reads_back_by_scans_and_by_gets() {
    let folder = copy_of(&fixture("v2"));
    let db = open_frozen(&folder).unwrap();
    assert_eq!(contents(&db), fs::read_to_string(fixture("v2.txt")).unwrap());
    assert_eq!(db.check().unwrap().problems, []);
    let table = db.table("layers").unwrap();
    assert!(table.schema().unwrap().attributes().contains_key("done"));
    for row in rows_of(&table) {
        assert_eq!(table.get(row.key()).unwrap(), Some(row));
    }
}

#[cfg(feature = "sql")]
#[tokio::test]
async fn version_2_has_its_zones_and_stored_definitions() {
    let folder = copy_of(&fixture("v2"));
    let session = harrowdb::sql::Session::new(open_frozen(&folder).unwrap()).unwrap();
    let frame = session.sql("SELECT * FROM zoo.days WHERE trimmed > 2").await.unwrap();
    assert_eq!(frame.count().await.unwrap(), 1);
}

#[test]
fn version_1_reads_back_cell_by_cell() {
    let folder = copy_of(&fixture("v1"));
    let db = open_frozen(&folder).unwrap();
    assert_eq!(contents(&db), fs::read_to_string(fixture("v1.txt")).unwrap());
    assert_eq!(db.namespace_attributes("zoo").unwrap()["keeper"], "ada");
    db.enable_table("off").unwrap();
    assert_eq!(
        db.table("off").unwrap().get("r").unwrap().unwrap().value("f", "q"),
        Some(&b"v"[..])
    );
    assert_eq!(db.check().unwrap().problems, []);
}

#[test]
fn version_1_takes_writes_from_a_clock_that_is_behind_its_cells() {
    let folder = copy_of(&fixture("v1"));
    let db = Database::open_with(&folder, Options::new().clock(|| 500)).unwrap();
    let newest = |table: &Table, row: &str, family, qualifier| {
        format!("{:?}", table.get(row).unwrap().unwrap().require(family, qualifier).unwrap())
    };
    db.enable_table("off").unwrap();
    let table = db.table("off").unwrap();
    table.put(Put::new("r").set("f", "q", "new")).unwrap();
    assert_eq!(newest(&table, "r", "f", "q"), "f:q@1000=new");

    // This one also has cells that were dated in the future on purpose, and that stay there.
    let clone = db.clone_snapshot("before", "clone").unwrap();
    clone.put(Put::new("own ttl").set("expiring", "q", "new")).unwrap();
    clone.put(Put::new("later").set("packed", "big", "new")).unwrap();
    assert_eq!(newest(&clone, "own ttl", "expiring", "q"), "expiring:q@1001=new");
    assert_eq!(newest(&clone, "later", "packed", "big"), "packed:big@5000=small");
}

#[test]
fn a_newer_version_is_refused_untouched() {
    fn files(folder: &Path) -> Vec<(PathBuf, Vec<u8>)> {
        let mut paths =
            Vec::from_iter(folder.read_dir().unwrap().map(|entry| entry.unwrap().path()));
        paths.sort();
        paths
            .into_iter()
            .flat_map(|path| {
                fs::read(&path).map_or_else(|_| files(&path), |bytes| vec![(path.clone(), bytes)])
            })
            .collect()
    }
    let folder = copy_of(&fixture("v1"));
    fs::write(folder.path().join("HARROWDB"), format!("harrowdb format {}\n", FORMAT_VERSION + 1))
        .unwrap();
    let before = files(folder.path());
    assert!(matches!(Database::open(&folder), Err(StoreError::UnsupportedFormat { .. })));
    assert!(files(folder.path()) == before);
}
