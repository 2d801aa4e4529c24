use harrowdb::Schema;
use harrowdb::arrow::ArrowScan;
use harrowdb::mapping::Mapping;
use harrowdb::prelude::*;
use harrowdb::sql::Session;
use harrowdb::sql::datafusion::physical_plan::collect;

use super::{Sql, partitions, shown};

#[test]
fn a_sparse_column_drops_no_rows() {
    let sql = Sql::new();
    sql.table("t", &[(b"1", "a", "x", b""), (b"2", "a", "y", b"v"), (b"3", "b", "z", b"v")]);
    assert_eq!(
        sql.rows("SELECT * FROM t ORDER BY key"),
        "1,,NULL,NULL 2,NULL,v,NULL 3,NULL,NULL,v"
    );
    assert_eq!(sql.rows("SELECT z FROM t ORDER BY key"), "NULL NULL v");
    assert_eq!(sql.rows("SELECT count(*) FROM t"), "3");
    sql.rows("CREATE EXTERNAL TABLE a STORED AS harrowdb LOCATION 't' OPTIONS (columns 'a:x')");
    assert_eq!(sql.rows("SELECT count(*), count(x) FROM a"), "2,1");
}

#[test]
fn a_bad_cell_is_named() {
    let sql = Sql::new();
    sql.table("t", &[(b"07", "f", "x", b"12345"), (b"07", "f", "y", b"\xFFold")]);
    for (columns, message) in [
        ("x int java", "table t, row 07, column x: \"12345\" is 5 bytes wide, but a Java int is 4"),
        ("x tinyint", "table t, row 07, column x: \"12345\" is not a valid tinyint"),
        ("x decimal(5,1)", "\"12345\" is not a valid decimal(5,1)"),
        ("y", "table t, row 07, column y: \"\\xFFold\" is not UTF-8 text"),
        ("key long java", "column key: \"07\" is 2 bytes wide"),
        ("key int", "column key: \"07\" is not an integer in its shortest spelling"),
    ] {
        sql.rows(&format!(
            "CREATE OR REPLACE EXTERNAL TABLE e STORED AS harrowdb LOCATION 't' OPTIONS (columns '{columns}')"
        ));
        sql.assert_fails("SELECT * FROM e", message);
        assert_eq!(sql.rows("SELECT count(*) FROM e"), "1");
    }
}

#[test]
fn text_numbers_compare_as_numbers() {
    let sql = Sql::new();
    sql.table("t", &[(b"2", "f", "n", b"2"), (b"12", "f", "n", b"12"), (b"-3", "f", "n", b"-3")]);
    sql.rows(
        "CREATE EXTERNAL TABLE e STORED AS hbase LOCATION 't' OPTIONS (columns 'key int, n int')",
    );
    assert_eq!(sql.rows("SELECT n FROM e WHERE n < 10 ORDER BY n"), "-3 2");
    assert_eq!(sql.rows("SELECT key FROM e WHERE key >= 2 ORDER BY key"), "2 12");
}

#[test]
fn a_table_without_a_mapping_has_clear_names_and_keeps_its_bytes() {
    let sql = Sql::new();
    sql.table(
        "Big",
        &[(b"\xFF", "a", "x", b"1"), (b"k", "b", "x", b"2"), (b"k", "b", "key", b"3")],
    );
    assert_eq!(
        sql.rows(r#"SELECT key, "a:x", "b:x", "b:key" FROM big ORDER BY 1"#),
        "6b,NULL,2,3 ff,1,NULL,NULL"
    );
}

#[test]
fn raw_cells_have_every_version() {
    let sql = Sql::new();
    let table = sql.db.create_table("t", [Family::new("f").with_versions(3)]).unwrap();
    table.put(Put::new("r").set_at("f", "q", 1, "a").set_at("f", "q", 2, "b")).unwrap();
    assert_eq!(sql.rows("SELECT * FROM cells('t')"), "72,f,71,2,62 72,f,71,1,61");
    assert_eq!(sql.rows("SELECT count(*) FROM cells('t') WHERE value = 'a'"), "1");
    sql.assert_fails("SELECT * FROM cells(1)", "takes a table's name");
}

#[test]
fn the_scans_of_a_query_share_a_snapshot() {
    let sql = Sql::with_people();
    sql.runtime.block_on(async {
        let frame = sql.session.sql("SELECT count(*) FROM t").await.unwrap();
        let (state, plan) = frame.into_parts();
        let first = state.create_physical_plan(&plan).await.unwrap();
        sql.db.table("t").unwrap().delete_rows(..).unwrap();
        let second = state.create_physical_plan(&plan).await.unwrap();
        for scan in [first, second] {
            assert_eq!(shown(&collect(scan, state.task_ctx()).await.unwrap()), "4");
        }
    });
    assert_eq!(sql.rows("SELECT count(*) FROM t"), "0");
}

#[test]
fn each_region_is_a_partition() {
    let sql = Sql::new();
    sql.db.create_table("t", Schema::new(["f"]).with_split_keys(["b", "c"])).unwrap();
    sql.table("t", &[(b"a", "f", "x", b"1"), (b"b", "f", "y", b"2"), (b"c", "f", "x", b"3")]);
    let plan = sql.rows("EXPLAIN SELECT y FROM t LIMIT 2");
    assert!(plan.contains("columns=[y], ranges=all, limit=2, regions=3"), "{plan}");
    assert_eq!(sql.rows("SELECT count(*) FROM (SELECT y FROM t LIMIT 2)"), "2");
}

#[test]
fn batches_are_bounded_in_bytes() {
    let sql = Sql::new();
    let table = sql.db.create_table("t", ["f"]).unwrap();
    table.write((b'a'..b'k').map(|row| Put::new([row]).set("f", "x", vec![row; 1 << 18]))).unwrap();
    let view = table.view().unwrap();
    let batches = ArrowScan::new(view.clone(), Mapping::of(&view).unwrap()).batches().unwrap();
    assert_eq!(Vec::from_iter(batches.map(|batch| batch.unwrap().num_rows())), [4, 4, 2]);
}

#[test]
fn a_sort_larger_than_the_memory_limit_spills() {
    let mut sql = Sql::new();
    let table = sql.db.create_table("t", ["f"]).unwrap();
    let put = |row: u64| {
        Put::new(row.to_string()).set("f", "x", format!("{:0200}", row * 7919 % 200_000))
    };
    parallelize(0..200_000u64).map(put).bulk_load(&table).unwrap();
    sql.session = partitions::apply(Session::with_memory_limit(sql.db.clone(), 16 << 20).unwrap());
    let plan = sql.rows("EXPLAIN ANALYZE SELECT * FROM t ORDER BY x");
    assert!(plan.contains("spill_count=") && !plan.contains("spill_count=0"), "{plan}");
}
