//! Changes with subqueries and joins, where SQLite has nothing to compare with.

use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::{Arc, Once};

use harrowdb::prelude::*;
use harrowdb::sql::datafusion::arrow::datatypes::DataType;
use harrowdb::sql::datafusion::logical_expr::{ColumnarValue, Volatility, create_udf};
use harrowdb::sql::datafusion::scalar::ScalarValue;

use super::{PEOPLE, Sql, shown};

const SOURCE: &str = "(VALUES (1, 10), (2, NULL), (3, 0), (5, 50), (6, 0)) AS s (id, n)";

#[test]
fn each_row_of_a_merge_takes_the_first_clause_that_fits() {
    let sql = Sql::with_people();
    let merge = format!(
        "MERGE INTO t USING {SOURCE} ON t.id = s.id \
         WHEN MATCHED AND s.n = 0 THEN DELETE \
         WHEN MATCHED THEN UPDATE SET n = 100 / s.n, name = upper(name) \
         WHEN NOT MATCHED AND n = 0 THEN DO NOTHING \
         WHEN NOT MATCHED THEN INSERT (id, n) VALUES (id, n) \
         WHEN NOT MATCHED BY SOURCE THEN UPDATE SET name = 'unseen'"
    );
    assert!(sql.rows(&format!("EXPLAIN {merge}")).contains("HarrowdbChange: table=t"));
    assert_eq!(sql.people(), PEOPLE);
    assert_eq!(sql.rows(&merge), "5");
    assert_eq!(sql.people(), "1,ADA,10 2,BOB,NULL 4,unseen,0 5,NULL,50");
}

#[test]
fn a_change_that_cannot_be_done_changes_nothing() {
    let sql = Sql::with_people();
    sql.db.create_namespace("old").unwrap();
    sql.rows("CREATE TABLE old.t (PRIMARY KEY (id)) AS SELECT 1 AS id");
    let merge = |rest: &str| format!("MERGE INTO t USING {SOURCE} ON {rest}");
    for (statement, message) in [
        (merge("t.id = s.n + 1 WHEN MATCHED THEN UPDATE SET n = 1"), "more than one row"),
        (merge("false WHEN NOT MATCHED THEN INSERT (id) VALUES (9)"), "more than one row"),
        (merge("t.id = s.id WHEN MATCHED THEN UPDATE SET id = 1"), "part of the row key"),
        (merge("t.id = s.id WHEN MATCHED THEN UPDATE SET n = s.n + 0.5"), "would be changed"),
        (merge("t.id = s.id WHEN MATCHED THEN UPDATE SET n = 1, N = 2"), "set twice"),
        (merge("t.id = s.id WHEN NOT MATCHED THEN INSERT VALUES (7)"), "3 columns, but 1"),
        (merge("t.id = s.id WHEN NOT MATCHED THEN INSERT (n) VALUES (7)"), "empty or null"),
        (merge("true WHEN MATCHED THEN DELETE WHEN MATCHED THEN DELETE"), "no row can reach"),
        (merge("t.id = s.id WHEN NOT MATCHED THEN INSERT (id) VALUES (count(*))"), "an aggregate"),
        (
            format!("UPDATE t SET n = (SELECT s.id FROM {SOURCE} WHERE s.n = t.n)"),
            "more than one row",
        ),
        ("UPDATE t SET n = (SELECT u.n + t.n FROM t u WHERE u.id = t.id)".into(), "as a join"),
        ("DELETE FROM t USING old.t WHERE default.t.id = old.t.id".into(), "are both called t"),
        ("DELETE FROM t WHERE id IN (SELECT 1) LIMIT 1".into(), "LIMIT is not supported"),
        ("UPDATE t SET n = (SELECT 1) RETURNING n".into(), "RETURNING is not supported"),
        ("PREPARE p AS DELETE FROM t WHERE id IN (SELECT 1)".into(), "no subquery or join"),
    ] {
        sql.assert_fails(&statement, message);
        assert_eq!(sql.people(), PEOPLE, "{statement}");
    }
}

#[test]
fn a_change_takes_parameters_and_a_with_clause() {
    let sql = Sql::with_people();
    let statement =
        "WITH big AS (SELECT id FROM t WHERE n > $1) DELETE FROM t USING big WHERE t.id = big.id";
    let deleted = sql.runtime.block_on(async {
        let frame = sql.session.sql(statement).await?;
        frame.with_param_values(vec![ScalarValue::from(1)])?.collect().await
    });
    assert_eq!(shown(&deleted.unwrap()), "2");
    assert_eq!(sql.people(), "2,bob,NULL 4,,0");
    assert_eq!(sql.rows("WITH unused AS (SELECT 1) UPDATE t SET n = 9 WHERE id = 2"), "1");
}

#[test]
fn upsert_is_insert() {
    let sql = Sql::with_people();
    sql.rows("/* é */\n  upsert INTO t (id, name) VALUES (1, 'UPSERT INTO')");
    sql.rows("UPSERT INTO t SELECT id + 4, name, n FROM t WHERE id = 1");
    assert_eq!(
        sql.rows("SELECT * FROM t WHERE n = 2 ORDER BY id"),
        "1,UPSERT INTO,2 5,UPSERT INTO,2"
    );
    sql.assert_fails("/*!12345 /*ééééé*/UPSERT INTO t VALUES (1, 1)*/", "UPSERT");
}

#[test]
fn a_row_written_meanwhile_is_judged_again_against_the_first_snapshot() {
    let sql = Sql::with_people();
    sql.rows("CREATE TABLE u (PRIMARY KEY (id)) AS SELECT value AS id, 100 AS n FROM range(9)");
    let [t, u] = ["t", "u"].map(|name| sql.db.table(name).unwrap());
    let set = |id: i64, n: &str| {
        Put::new(id.to_be_bytes()).set("d", "id", id.to_string()).set("d", "n", n)
    };
    let once = Once::new();
    let interfere = move |values: &[ColumnarValue]| {
        once.call_once(|| {
            t.write([set(1, "5"), set(3, "-1"), set(7, "7")]).unwrap();
            u.put(set(1, "9000")).unwrap();
        });
        Ok(values[0].clone())
    };
    let types = vec![DataType::Int64];
    let function =
        create_udf("interfere", types, DataType::Int64, Volatility::Volatile, Arc::new(interfere));
    sql.session.context().register_udf(function);

    let update = "UPDATE t SET n = interfere(t.n + u.n) FROM u WHERE t.id = u.id AND t.n >= 0";
    assert_eq!(sql.rows(update), "2");
    assert_eq!(sql.rows("SELECT id, n FROM t ORDER BY id"), "1,105 2,NULL 3,-1 4,100 7,7");
}

#[test]
fn a_merge_loses_no_increment() {
    let sql = Sql::new();
    let table = sql.db.create_table("raw", ["d"]).unwrap();
    sql.rows("CREATE EXTERNAL TABLE t STORED AS harrowdb LOCATION 'raw' OPTIONS (columns 'key, d:n long java')");
    let merge = "MERGE INTO t USING (SELECT CAST(value AS TEXT) AS key FROM range(1000)) s ON t.key = s.key \
                 WHEN MATCHED THEN UPDATE SET n = n + 1 WHEN NOT MATCHED THEN INSERT VALUES (key, 1)";
    let is_done = AtomicBool::new(false);
    let increments = std::thread::scope(|scope| {
        let writer = scope.spawn(|| {
            let rows = (0..1000).cycle().take_while(|_| !is_done.load(Ordering::Relaxed));
            let mut count = 0;
            for row in rows {
                table.increment(Increment::new(row.to_string()).add("d", "n", 1)).unwrap();
                count += 1;
            }
            count
        });
        let counts = [(); 3].map(|()| sql.try_rows(merge));
        is_done.store(true, Ordering::Relaxed);
        assert_eq!(counts.map(Result::unwrap), ["1000"; 3]);
        writer.join().unwrap()
    });
    assert_eq!(sql.rows("SELECT sum(n) FROM t"), (increments + 3000).to_string());
}
