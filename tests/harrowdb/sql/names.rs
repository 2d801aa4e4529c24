//! A name means the same table or column in every statement.

use std::sync::Arc;

use harrowdb::sql::Catalog;

use super::Sql;

/// With a table `orders (id, n)` in the default namespace and another in `Sales`.
fn with_two_orders() -> Sql {
    let sql = Sql::new();
    sql.db.create_namespace("Sales").unwrap();
    sql.rows("CREATE TABLE orders (PRIMARY KEY (id)) AS SELECT 1 AS id, 10 AS n");
    sql.rows("CREATE TABLE sales.orders (PRIMARY KEY (id)) AS SELECT 2 AS id, 20 AS amount");
    sql
}

const DEFAULT_ORDERS: &str = "SELECT * FROM harrowdb.default.orders";

#[test]
fn every_statement_follows_the_default_schema() {
    let sql = with_two_orders();
    sql.rows("SET datafusion.catalog.default_schema = 'sales'");
    assert!(sql.rows("DESCRIBE orders").contains("amount"));
    sql.rows("INSERT INTO orders VALUES (3, 30), (4, 40)");
    sql.rows("UPDATE orders SET amount = amount + 1");
    sql.rows("DELETE FROM orders WHERE id <> 3");
    sql.rows("CREATE TABLE empty (id INT PRIMARY KEY)");
    sql.rows("CREATE TABLE copied (PRIMARY KEY (id)) AS SELECT * FROM orders");
    sql.rows("CREATE VIEW v AS SELECT * FROM orders");
    sql.rows("CREATE EXTERNAL TABLE e STORED AS harrowdb LOCATION 'orders'");
    for table in ["orders", "copied", "v", "e"] {
        assert_eq!(sql.rows(&format!("SELECT * FROM sales.{table}")), "3,31");
    }
    assert_eq!(sql.rows("SELECT count(*) FROM cells('orders') WHERE qualifier = 'amount'"), "1");
    assert_eq!(sql.rows("SELECT count(*) FROM cells('default:orders') WHERE qualifier = 'n'"), "1");

    sql.rows("TRUNCATE orders");
    assert_eq!(sql.rows("SELECT count(*) FROM sales.orders"), "0");
    sql.rows("DROP TABLE orders");
    sql.assert_fails("DROP TABLE orders", "doesn't exist");
    sql.rows("DROP TABLE IF EXISTS orders");
    assert_eq!(sql.db.table_names(), ["Sales:copied", "Sales:empty", "orders"]);
    assert_eq!(sql.rows(DEFAULT_ORDERS), "1,10");
}

#[test]
fn an_unknown_default_schema_has_no_tables() {
    let sql = with_two_orders();
    sql.rows("SET datafusion.catalog.default_schema = 'sails'");
    sql.assert_fails("DROP TABLE orders", "doesn't exist");
    sql.assert_fails("CREATE TABLE t (id INT PRIMARY KEY)", "unknown namespace \"sails\"");
    sql.assert_fails("SELECT * FROM cells('orders')", "sails:orders");
    sql.rows("DROP TABLE IF EXISTS orders");
    assert_eq!(sql.db.table_names(), ["Sales:orders", "orders"]);
}

#[test]
fn a_foreign_default_catalog_keeps_statements_from_the_database() {
    let sql = with_two_orders();
    sql.rows("CREATE DATABASE other");
    sql.rows("CREATE SCHEMA other.default");
    sql.rows("SET datafusion.catalog.default_catalog = 'other'");
    sql.assert_fails(
        "CREATE TABLE t (id INT PRIMARY KEY)",
        "other.default.t is not in a namespace",
    );
    sql.assert_fails("DROP TABLE default.orders", "doesn't exist");
    sql.rows("CREATE EXTERNAL TABLE orders STORED AS harrowdb LOCATION 'orders'");
    sql.rows("DROP TABLE orders");
    sql.assert_fails("SELECT * FROM orders", "not found");
    assert_eq!(sql.rows(DEFAULT_ORDERS), "1,10");
    sql.rows("DROP TABLE harrowdb.sales.orders");
    assert_eq!(sql.db.table_names(), ["orders"]);
}

#[test]
fn a_second_database_has_its_own_tables_created_and_dropped() {
    let sql = with_two_orders();
    let (_folder, second) = crate::database();
    sql.session.context().register_catalog("second", Arc::new(Catalog::new(second.clone())));
    sql.rows("SET datafusion.catalog.default_catalog = 'second'");
    sql.rows("CREATE TABLE orders (id INT PRIMARY KEY)");
    assert_eq!(second.table_names(), ["orders"]);
    sql.rows("DROP TABLE orders");
    assert!(second.table_names().is_empty());
    assert_eq!(sql.rows(DEFAULT_ORDERS), "1,10");
}

#[test]
fn drop_takes_the_table_that_a_query_would_read() {
    let sql = Sql::with_people();
    for stored in ["e", "E"] {
        sql.rows("CREATE EXTERNAL TABLE e STORED AS harrowdb LOCATION 't'");
        sql.table(stored, &[(b"k", "f", "x", b"1")]);
        assert_eq!(sql.rows("SELECT count(*) FROM e"), "4");
        let listed = "SELECT count(*) FROM information_schema.tables WHERE table_name = 'e'";
        assert_eq!(sql.rows(listed), "1");
        sql.rows("DROP TABLE e");
        assert_eq!(sql.rows("SELECT * FROM e"), "k,1");
        sql.rows("DROP TABLE e");
        assert_eq!(sql.db.table_names(), ["t"]);
    }
}

#[test]
fn quotes_tell_apart_tables_that_differ_in_case() {
    let sql = Sql::with_people();
    sql.rows(r#"CREATE TABLE "T" (id INT PRIMARY KEY)"#);
    sql.rows("DROP TABLE T");
    assert_eq!(sql.db.table_names(), ["T"]);
}

#[test]
fn an_assigned_column_is_read_like_any_other_name() {
    let sql = Sql::new();
    sql.rows(r#"CREATE TABLE t (id INT PRIMARY KEY, n INT, "N" INT, "Age" INT)"#);
    sql.rows("INSERT INTO t VALUES (1, 10, 20, 30)");
    sql.rows("UPDATE t SET N = N + 1");
    sql.rows("EXPLAIN ANALYZE UPDATE t SET N = N + 1");
    sql.rows(r#"UPDATE t SET "N" = "N" + 5"#);
    sql.rows("UPDATE t SET Age = 31");
    assert_eq!(sql.rows("SELECT * FROM t"), "1,12,25,31");
}

#[test]
fn names_keep_their_case_without_normalization() {
    let sql = Sql::new();
    sql.rows("SET datafusion.sql_parser.enable_ident_normalization = false");
    sql.rows("CREATE TABLE T (PRIMARY KEY (Id)) AS SELECT 1 AS Id, 2 AS id");
    sql.rows("UPDATE T SET id = 3");
    sql.assert_fails("UPDATE T SET Id = 4", "part of the row key");
    assert_eq!(sql.rows("SELECT Id, id FROM T"), "1,3");
    assert_eq!(sql.db.table_names(), ["T"]);
}
