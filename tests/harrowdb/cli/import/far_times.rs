//! The first and the last of the years 0 to 9999, into a table and out again.

use harrowdb::mapping::{Column, ColumnType, Encoding, KeyEncoding, KeyPart, Mapping};
use harrowdb::{Database, Put, RowKey};

use super::Desk;

const CSV: &str = "id,day,moment\n\
                   1,0000-01-01,0000-01-01T00:00:00Z\n\
                   2,9999-12-31,9999-12-31T23:59:59.999999Z\n";
const TYPES: &str = "columns: id bigint, day date, moment timestamp";

#[test]
fn far_times_keep_their_types_and_values_in_every_format() {
    let desk = Desk::new();
    desk.write("in.csv", CSV);
    desk.output("import db t in.csv --key id");
    let parquet = cfg!(feature = "arrow").then_some("parquet");
    for format in ["csv", "tsv", "json", "jsonl"].into_iter().chain(parquet) {
        desk.output(&format!("export db t -o out.{format}"));
        let import = format!("import db {format} out.{format} --key id");
        assert!(desk.output(&format!("{import} --dry-run")).contains(TYPES), "{format}");
        desk.output(&import);
        assert_eq!(desk.output(&format!("export db {format}")), CSV);
    }
}

#[test]
#[cfg(feature = "sql")]
fn far_times_are_copied_by_sql() {
    let desk = Desk::new();
    desk.write("in.csv", CSV);
    desk.output("import db t in.csv --key id");
    let copy = "CREATE TABLE u (PRIMARY KEY (id)) AS SELECT * FROM t";
    desk.command("sql db").arg(copy).assert().success();
    assert_eq!(desk.output("export db u"), CSV);
}

#[test]
fn far_times_are_read_in_every_notation() {
    let desk = Desk::new();
    desk.write("in.csv", "id,day,moment\n1,31.12.9999,12/31/9999 11:59:59 PM\n2,1 Jan 0001,\n");
    assert!(desk.output("import db t in.csv --key id --dry-run").contains(TYPES));
}

#[test]
fn far_times_make_keys() {
    let desk = Desk::new();
    desk.write("in.csv", CSV);
    desk.output("import db t in.csv --key millis(day)+millis(moment)");
    let table = Database::open(desk.path("db")).unwrap().table("t").unwrap();
    let first = RowKey::new().i64(-62_167_219_200_000).i64(-62_167_219_200_000);
    let last = RowKey::new().i64(253_402_214_400_000).i64(253_402_300_799_999);
    for key in [first, last] {
        assert!(table.get(key).unwrap().is_some());
    }
}

#[test]
fn javas_milliseconds_are_exported_as_text_up_to_the_year_9999() {
    let desk = Desk::new();
    let table = Database::open(desk.path("db")).unwrap().create_table("t", ["d"]).unwrap();
    let moment = Column::new("moment", ColumnType::Timestamp).in_cell("d", "moment");
    let columns = [Column::new("key", ColumnType::Text), moment.with_encoding(Encoding::Java)];
    Mapping::new(columns, [KeyPart::new("key", KeyEncoding::Plain)]).unwrap().save(&table).unwrap();
    for (key, millis) in [("a", 253_402_300_799_999i64), ("b", 253_402_300_800_000)] {
        table.put(Put::new(key).set("d", "moment", millis.to_be_bytes())).unwrap();
    }
    drop(table);
    assert_eq!(desk.output("export db t --limit 1"), "key,moment\na,9999-12-31T23:59:59.999Z\n");
    desk.assert_fails("export db t", "row b, column moment: its timestamp is outside the years");
}
