//! Dates and times that nanoseconds cannot count.

use super::Sql;

/// With the table `t (moment, day, id)`, whose rows 1 to 3 are in the years 1, 2024 and 9999.
fn with_far_times() -> Sql {
    let sql = Sql::new();
    sql.rows("CREATE TABLE t (moment TIMESTAMP PRIMARY KEY, day DATE, id INT)");
    sql.rows(
        "INSERT INTO t VALUES ('0001-01-01 00:00:00', DATE '0001-01-01', 1), \
         (TIMESTAMP '2024-02-29 10:00:00', '2024-02-29', 2), \
         (TIMESTAMP '9999-12-31 23:59:59.999', DATE '9999-12-31', 3)",
    );
    sql
}

#[test]
fn far_times_are_compared_with_every_kind_of_time() {
    let sql = with_far_times();
    for (condition, ids) in [
        ("moment < '9999-12-31'", "1 2"),
        ("moment = '9999-12-31T23:59:59.999Z'", "3"),
        ("moment > TIMESTAMP '9999-12-31 23:59:59'", "3"),
        ("moment <> TIMESTAMP '2024-02-29 10:00:00'", "1 3"),
        ("moment >= DATE '2024-02-29'", "2 3"),
        ("moment BETWEEN '0001-01-01' AND TIMESTAMP '2025-01-01 00:00:00'", "1 2"),
        ("moment IN ('0001-01-01', '2024-02-29 10:00:00', '2000-01-01', '2000-01-02')", "1 2"),
        ("moment > '2024-02-29 09:59:59.999999999'", "2 3"),
        ("moment > now() + INTERVAL '100 years'", "3"),
        ("moment > (SELECT TIMESTAMP '2025-01-01')", "3"),
        ("moment > day", "2 3"),
        ("day = '9999-12-31'", "3"),
        ("day > now() AND day < TIMESTAMP '9999-12-31 00:00:01'", "3"),
        ("now() BETWEEN day AND '9999-12-31'", "1 2"),
        ("coalesce(moment, now()) > '3000-01-01'", "3"),
        ("date_trunc('year', moment) = '9999-01-01'", "3"),
    ] {
        assert_eq!(
            sql.rows(&format!("SELECT id FROM t WHERE {condition} ORDER BY id")),
            ids,
            "{condition}"
        );
    }
    assert_eq!(sql.rows("SELECT a.id FROM t a JOIN t b ON a.day = b.moment"), "1");
    let union = "SELECT moment FROM t UNION ALL SELECT now()";
    assert_eq!(sql.rows(&format!("SELECT max(moment) FROM ({union})")), "9999-12-31T23:59:59.999Z");
    assert_eq!(sql.rows("SELECT id FROM t WHERE day IN (SELECT moment FROM t)"), "1");
    assert_eq!(sql.rows("UPDATE t SET day = day - 1 WHERE moment > '9999-12-31'"), "1");
    assert_eq!(sql.rows("DELETE FROM t WHERE day < now()"), "2");
    assert_eq!(sql.rows("SELECT * FROM t"), "9999-12-31T23:59:59.999Z,9999-12-30,3");
}

#[test]
fn far_times_pass_through_expressions() {
    let sql = with_far_times();
    for (expression, value) in [
        ("TIMESTAMP '9999-12-31 23:59:59.999999'", "9999-12-31T23:59:59.999999"),
        ("TRY_CAST('0001-01-01' AS TIMESTAMP)", "0001-01-01T00:00:00"),
        ("CAST(day AS TIMESTAMP)", "9999-12-31T00:00:00"),
        ("TRY_CAST(moment AS TIMESTAMP)", "9999-12-31T23:59:59.999"),
        ("CAST(moment AS DATE)", "9999-12-31"),
        ("coalesce(moment, TIMESTAMP '2024-01-01')", "9999-12-31T23:59:59.999Z"),
        ("CASE WHEN id = 3 THEN moment ELSE now() END", "9999-12-31T23:59:59.999Z"),
        ("moment - day", "PT86399.999S"),
        ("date_trunc('month', moment)", "9999-12-01T00:00:00Z"),
        ("date_trunc('week', day)", "9999-12-27T00:00:00"),
        ("date_bin(INTERVAL '1 hour', moment)", "9999-12-31T23:00:00Z"),
        ("to_char(moment, '%d.%m.%Y %z')", "31.12.9999 +0000"),
        ("extract(year FROM moment)", "9999"),
    ] {
        assert_eq!(
            sql.rows(&format!("SELECT {expression} FROM t WHERE id = 3")),
            value,
            "{expression}"
        );
    }
    assert_eq!(
        sql.rows("SELECT date_trunc('day', moment) AS d, count(*) FROM t GROUP BY d ORDER BY d"),
        "0001-01-01T00:00:00Z,1 2024-02-29T00:00:00Z,1 9999-12-31T00:00:00Z,1"
    );
    assert_eq!(
        sql.rows("VALUES (TIMESTAMP '2024-01-01'), (TIMESTAMP '9999-12-31')"),
        "2024-01-01T00:00:00 9999-12-31T00:00:00"
    );
}

#[test]
fn a_far_bound_narrows_the_scan() {
    let sql = with_far_times();
    // The first millisecond of 9999-12-31, as a key.
    let start = harrowdb::Escaped(&253_402_214_400_000i64.to_be_bytes()).to_string();
    for bound in ["'9999-12-31'", "TIMESTAMP '9999-12-31 00:00:00'", "DATE '9999-12-31'"] {
        let plan = sql.rows(&format!("EXPLAIN SELECT id FROM t WHERE moment >= {bound}"));
        assert!(plan.contains(&start), "{plan}");
    }
}

#[test]
fn nanoseconds_stay_where_they_are_counted() {
    let sql = with_far_times();
    for (expression, value) in [
        ("CAST(TIMESTAMP '1970-01-01 00:00:01' AS BIGINT)", "1000000000"),
        ("CAST(CAST(day AS TIMESTAMP) AS BIGINT)", "1709164800000000000"),
        ("CAST(day AS TIMESTAMP) + INTERVAL '1 nanosecond'", "2024-02-29T00:00:00.000000001"),
        ("moment < '2024-02-29 10:00:00.000000001'", "true"),
    ] {
        assert_eq!(
            sql.rows(&format!("SELECT {expression} FROM t WHERE id = 2")),
            value,
            "{expression}"
        );
    }
}

#[test]
fn to_timestamp_refuses_a_float_that_it_cannot_reach() {
    let sql = Sql::new();
    assert_eq!(sql.rows("SELECT to_timestamp(1.5)"), "1970-01-01T00:00:01.500");
    sql.assert_fails("SELECT to_timestamp(1704067200000.0)", "reaches only from 1677 to 2262");
    sql.rows("SET datafusion.execution.time_zone = '+02:00'");
    assert_eq!(sql.rows("SELECT to_timestamp('2024-01-01')"), "2024-01-01T00:00:00+02:00");
    sql.assert_fails("SELECT to_timestamp(-1e12)", "reaches only from 1677 to 2262");
}

#[test]
fn a_time_outside_the_years_0_to_9999_is_not_written() {
    let sql = with_far_times();
    for statement in [
        "UPDATE t SET day = day + 1",
        "UPDATE t SET day = day - 367",
        "INSERT INTO t SELECT moment + INTERVAL '1 second', day, id FROM t",
        "CREATE TABLE u (PRIMARY KEY (id)) AS SELECT id, day + 1 AS later FROM t",
    ] {
        sql.assert_fails(statement, "outside the years 0 to 9999");
    }
}

#[test]
fn a_far_literal_leaves_the_unit_of_one_that_is_cast_to_a_number() {
    let query = "SELECT TIMESTAMP '9999-12-31', CAST(TIMESTAMP '1970-01-01 00:00:01' AS BIGINT)";
    assert_eq!(Sql::new().rows(query), "9999-12-31T00:00:00,1000000000");
}

#[test]
fn nanoseconds_that_a_statement_brings_are_kept() {
    let sql = with_far_times();
    sql.rows("DELETE FROM t WHERE id <> 2");
    for (value, expected) in [
        (
            "CAST(moment AS TIMESTAMP) + CAST('1 nanosecond' AS INTERVAL)",
            "2024-02-29T10:00:00.000000001",
        ),
        (
            "date_bin('1 day', moment, TIMESTAMP '2001-01-01 05:00:00.000000001')",
            "2024-02-29T05:00:00.000000001Z",
        ),
        (
            "lead(CAST(moment AS TIMESTAMP), 1, '2020-01-01 00:00:00.123456789') OVER (ORDER BY id)",
            "2020-01-01T00:00:00.123456789",
        ),
    ] {
        assert_eq!(sql.rows(&format!("SELECT {value} FROM t")), expected, "{value}");
    }
}
