//! Files as MySQL's `SELECT ... INTO OUTFILE` writes them.

use super::{Desk, assert_refused, imported};

const COLUMNS: &str = "--columns id,text --key id";

#[test]
fn escapes_are_read_with_the_flag() {
    let desk = Desk::new();
    desk.write("in", "1\tC:\\\\dir\n2\t\\N\n3\ta\\\tb\\\nc\n4\t\n5\t\"\\\\N\r\\0\n");
    desk.output(&format!("import db t in {COLUMNS} --escape backslash"));
    let rows = desk.json("export db t --format json");
    let texts = Vec::from_iter(rows.iter().map(|row| row["text"].as_str()));
    assert_eq!(texts, [Some("C:\\dir"), None, Some("a\tb\nc"), Some(""), Some("\"\\N\r\0")]);
}

#[test]
fn quoted_fields_may_have_escapes() {
    let file = "1,\"a\\\"b,\\\n\"\r\n2,\\N\r\n";
    let flags = format!("{COLUMNS} --escape backslash");
    assert_eq!(imported(file, &flags).1, "id,text\n1,\"a\"\"b,\n\"\n2,\n");
    let broken = imported("1,\"a\n2,b\n3,\"c\"\n", &format!("{flags} --skip-bad-lines"));
    assert_eq!(broken.1, "id,text\n2,b\n3,c\n");
    assert_refused("1,a\n2,b\\", &flags, "line 2: column 2 ends in a backslash");
}

#[test]
fn a_file_that_looks_like_a_dump_is_pointed_out() {
    let (said, table) = imported("1\tC:\\\\dir\n", COLUMNS);
    assert!(said.contains("warning") && said.contains("--escape backslash"), "{said}");
    assert_eq!(table, "id,text\n1,C:\\\\dir\n");
    assert_refused("1\ta\n2\tb\\\nc\n", COLUMNS, "--escape backslash");

    assert!(!imported("1\t\\\\server\\share\n", COLUMNS).0.contains("--escape"));
    assert!(!imported("1\ta\\\\b\n", &format!("{COLUMNS} --escape none")).0.contains("--escape"));
}

#[test]
fn a_line_with_no_values_is_a_row() {
    let flags = "--escape backslash";
    assert_eq!(imported("\\N\t\\N\n1\ta\n", flags).1, "rowid,c1,c2\n1,,\n2,1,a\n");
    assert_eq!(imported("\\N\tann\n7\tbob\n", flags).1, "rowid,c1,c2\n1,,ann\n2,7,bob\n");
    let one_column = imported("a\n\nb\r\n", "--escape backslash --no-header");
    assert_eq!(one_column.1, "rowid,c1\n1,a\n2,\"\"\n3,b\n");
}
