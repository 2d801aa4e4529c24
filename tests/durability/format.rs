//! `tests/formats/v1` is a database that uses every stored feature, as a crash left it. Every later
//! build must read it as `v1.txt` says.

use std::fs;
use std::path::{Path, PathBuf};
use std::time::Duration;

use harrowdb::prelude::*;
use harrowdb::{Compression, FORMAT_VERSION, Options, Schema, StoreError};

use crate::support::{contents, copy_of, fixture, open_frozen, temporary};

/// Leaves the database open, with writes in its log and a commit to two families half done.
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

#[test]
fn this_build_writes_what_the_fixture_holds() {
    let folder = temporary();
    let _open = build(folder.path()).unwrap();
    let crashed = copy_of(folder.path());
    if let Some(path) = std::env::var_os("HARROWDB_SAVE_FIXTURE") {
        fs::rename(copy_of(folder.path()), &path).unwrap();
        fs::write(
            Path::new(&path).with_extension("txt"),
            contents(&open_frozen(&crashed).unwrap()),
        )
        .unwrap();
    }
    assert_eq!(
        contents(&open_frozen(&crashed).unwrap()),
        fs::read_to_string(fixture("v1.txt")).unwrap()
    );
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
