//! Whether a query fits the memory limit does not depend on the number of cores.

use harrowdb::sql::Session;

use super::Sql;

const PARTITIONS: [usize; 4] = [1, 2, 16, 64];
const ROWS: u64 = 20_000;
const GROUPS: u64 = 500;

/// With the table `t (id, g, text)` of about 8 MiB. `text` is unique, and in no order.
fn with_rows() -> Sql {
    let sql = Sql::new();
    sql.rows(&format!(
        "CREATE TABLE t (PRIMARY KEY (id)) AS SELECT value AS id, value % {GROUPS} AS g, \
         rpad(CAST(value * 7919 % {ROWS} AS TEXT), 400, '.') AS text FROM range({ROWS})"
    ));
    sql
}

/// Batches are small, so that every partition has several even though the table is small.
fn restart(sql: &mut Sql, memory_limit: usize, partitions: usize) {
    sql.session = Session::with_memory_limit(sql.db.clone(), memory_limit).unwrap();
    sql.rows(&format!("SET datafusion.execution.target_partitions = {partitions}"));
    sql.rows("SET datafusion.execution.batch_size = 64");
}

/// A sort, a window and a group that hold all of the table, each with its answer.
fn queries_that_can_spill() -> [(&'static str, String); 3] {
    let numbers_in_group = ROWS / GROUPS;
    let sum_in_group = numbers_in_group * (numbers_in_group + 1) / 2;
    [
        (
            "SELECT count(*) FROM (SELECT text, lag(text) OVER (ORDER BY text) AS above FROM t) \
             WHERE above < text",
            (ROWS - 1).to_string(),
        ),
        (
            "SELECT sum(n) FROM (SELECT row_number() OVER (PARTITION BY g ORDER BY text) AS n FROM t)",
            (GROUPS * sum_in_group).to_string(),
        ),
        (
            "SELECT count(*), max(n) FROM (SELECT count(*) AS n FROM t GROUP BY text)",
            format!("{ROWS},1"),
        ),
    ]
}

const JOIN: &str = "SELECT count(*) FROM t JOIN t AS u USING (text)";

#[test]
fn a_window_has_its_answer_on_16_cores() {
    let sql = Sql::new();
    sql.rows("SET datafusion.execution.target_partitions = 16");
    let rows = "SELECT value AS id, value % 100 AS g FROM range(600000)";
    let numbers =
        format!("SELECT row_number() OVER (PARTITION BY g ORDER BY id) AS n FROM ({rows})");
    assert_eq!(sql.rows(&format!("SELECT count(*), max(n) FROM ({numbers})")), "600000,6000");
}

#[test]
fn sorts_windows_groups_and_joins_fit_the_default_limit() {
    let mut sql = with_rows();
    for partitions in PARTITIONS {
        restart(&mut sql, 1 << 30, partitions);
        for (query, answer) in queries_that_can_spill() {
            assert_eq!(sql.rows(query), answer, "{partitions} partitions: {query}");
        }
        // A merge join sorts both sides in every partition.
        for prefers_hash in [true, false] {
            sql.rows(&format!("SET datafusion.optimizer.prefer_hash_join = {prefers_hash}"));
            assert_eq!(sql.rows(JOIN), ROWS.to_string(), "{partitions} partitions");
        }
    }
}

#[test]
fn a_query_may_have_many_sorts() {
    let sql = Sql::with_people();
    let union = ["SELECT row_number() OVER (ORDER BY n) AS n FROM t"; 40].join(" UNION ALL ");
    sql.rows("SET datafusion.execution.batch_size = 1");
    assert_eq!(sql.rows(&format!("SELECT sum(n) FROM ({union})")), "400");
}

#[test]
fn beyond_the_limit_they_all_spill() {
    let mut sql = with_rows();
    for partitions in PARTITIONS {
        restart(&mut sql, 12 << 20, partitions);
        for (query, answer) in queries_that_can_spill() {
            assert_eq!(sql.rows(query), answer, "{partitions} partitions: {query}");
        }
        restart(&mut sql, 6 << 20, partitions);
        assert_eq!(sql.rows(JOIN), ROWS.to_string(), "{partitions} partitions");
    }
}

#[test]
fn a_join_spills_with_batches_of_the_usual_size() {
    let mut sql = with_rows();
    sql.session = Session::with_memory_limit(sql.db.clone(), 6 << 20).unwrap();
    assert_eq!(sql.rows(JOIN), ROWS.to_string());
}

#[test]
fn a_join_that_is_run_again_gives_each_row_once() {
    let mut sql = with_rows();
    restart(&mut sql, 6 << 20, 2);
    let join = "SELECT t.id, t.text FROM t JOIN t AS u USING (text)";
    let union = format!("SELECT -1 - id AS id, text FROM t UNION ALL {join}");
    let mut rows = Vec::from_iter(sql.rows(&union).split(' ').map(str::to_owned));
    assert_eq!(rows.len() as u64, 2 * ROWS);
    rows.sort();
    rows.dedup();
    assert_eq!(rows.len() as u64, 2 * ROWS);

    assert_eq!(sql.rows(&format!("INSERT INTO t (id, text) {join}")), ROWS.to_string());
    let update = "UPDATE t SET g = u.id FROM t AS u WHERE t.text = u.text";
    assert_eq!(sql.rows(update), ROWS.to_string());
    assert_eq!(sql.rows("SELECT count(*) FROM t WHERE g = id"), ROWS.to_string());
}

#[test]
fn an_insert_into_files_is_not_run_again() {
    let folder = tempfile::tempdir().unwrap();
    let mut sql = with_rows();
    restart(&mut sql, 6 << 20, 2);
    let place = folder.path().display();
    sql.rows(&format!("CREATE EXTERNAL TABLE e (id BIGINT) STORED AS csv LOCATION '{place}/'"));
    let insert =
        "INSERT INTO e SELECT id FROM t UNION ALL SELECT t.id FROM t JOIN t u USING (text)";
    sql.assert_fails(insert, "memory limit");
}

#[test]
fn a_sort_runs_in_every_partition() {
    let mut sql = with_rows();
    restart(&mut sql, 1 << 30, 4);
    let plan = sql.rows("EXPLAIN SELECT * FROM t ORDER BY text");
    assert!(plan.contains("SortPreservingMergeExec"), "{plan}");
}

#[test]
fn a_few_groups_may_fill_most_of_the_limit() {
    let mut sql = Sql::new();
    let rows = "SELECT value % 2 AS g, value, rpad(CAST(value AS TEXT), 1000, '.') AS text";
    for partitions in [1, 2] {
        restart(&mut sql, 8 << 20, partitions);
        sql.rows("SET datafusion.execution.batch_size = 256");
        for (aggregate, count, answer) in [
            ("median(value)", 600_002, "600001.0"),
            ("length(string_agg(text, ''))", 4000, "4000000"),
            ("length(CAST(array_agg(text) AS TEXT))", 4000, "4008000"),
            ("count(DISTINCT text) + count(DISTINCT value)", 4000, "8000"),
        ] {
            let groups =
                format!("SELECT {aggregate} AS n FROM ({rows} FROM range({count})) GROUP BY g");
            let sum = sql.rows(&format!("SELECT sum(n) FROM ({groups})"));
            assert_eq!(sum, answer, "{partitions} partitions: {aggregate}");
        }
    }
}

#[test]
fn a_sort_spills_though_its_keys_are_larger_than_its_rows() {
    let mut sql = Sql::new();
    sql.session = Session::with_memory_limit(sql.db.clone(), 8 << 20).unwrap();
    sql.rows("SET datafusion.execution.target_partitions = 1");
    let ranks = "SELECT rank() OVER (ORDER BY value % 1000, value) AS n FROM range(300000)";
    assert_eq!(sql.rows(&format!("SELECT max(n) FROM ({ranks})")), "300000");
}

#[test]
fn a_sort_spills_under_a_limit_that_a_statement_sets() {
    let mut sql = with_rows();
    restart(&mut sql, 1 << 30, 2);
    sql.rows("SET datafusion.runtime.memory_limit = '4M'");
    let plan = sql.rows("EXPLAIN ANALYZE SELECT * FROM t ORDER BY text, id");
    assert!(plan.contains("spill_count=") && !plan.contains("spill_count=0"), "{plan}");
    sql.assert_fails("SELECT array_agg(text) FROM t", "memory limit of 4.0 MB");
}
