use harrowdb::prelude::*;

use super::{Desk, assert_refused, contents};

#[test]
fn a_bad_file_is_refused_with_its_line_and_column() {
    for (file, message) in [
        ("", "the file is empty"),
        ("id,x,d:x\n", "cell d:x is mapped twice"),
        ("id,x\n1,a\n2,a,b\n", "line 3: it has 3 fields, but the header has 2; column 3"),
        ("id,x\r\n1,a\r\n\r\n2\r\n", "line 4: it has 1 fields"),
        ("id,x\r1,\"a\rb\"\r2,\"c\r3,d\r", "line 4: column 2 opens a quote that is never closed"),
        ("id,x\n1,\"a\n2,\"b\"\n", "line 2: column 2 opens a quote"),
        ("id,x\n,a\n", "line 2: key column \"id\" is empty"),
        ("id\nx\n", "line 2: key column \"id\" holds \"x\""),
        ("id,x\n1,a\nid,x\n", "line 3: it repeats the header"),
    ] {
        assert_refused(file, "--key i64(id)", message);
    }
}

#[test]
fn keys_fields_and_lines_have_limits() {
    assert_refused(
        format!("id\n{}\n", "k".repeat(40_000)),
        "--key id",
        "line 2: its key is 40000 bytes",
    );
    let with_field = |mib: usize| format!("id,x\n1,a\n2,{}\n", "v".repeat(mib << 20));
    assert_refused(
        with_field(10),
        "--key id",
        "line 3: column \"x\" makes a cell of more than 10 MiB",
    );
    assert_refused(
        with_field(65),
        "--key id",
        "line 3: its record is malformed, or longer than 64 MiB",
    );
}

#[test]
fn a_failed_import_changes_nothing() {
    let desk = Desk::new();
    desk.write("good.csv", "id,x\na,1\n");
    desk.write("bad.csv", "id,x,e:y\na,text,2\nb\n");
    desk.output("import db t good.csv --key id");
    let before = desk.output("export db t --format cells");
    desk.assert_fails("import db t bad.csv --key id", "line 3");
    desk.assert_fails("import db space:t bad.csv --key id", "line 3");
    assert_eq!(desk.output("export db t --format cells"), before);
    assert_eq!(Database::open(desk.path("db")).unwrap().namespace_names(), ["default"]);
}

#[test]
fn skipped_lines_go_to_a_file_under_their_header() {
    let desk = Desk::new();
    desk.write("in.csv", "id,x\na,1\n,2\nb,\"open\nc,\"3\"\nd,4,5\n");
    let said = desk.output("import db t in.csv --key id --skip-bad-lines");
    assert!(said.contains("skipped 3 bad lines") && said.contains("line 4: column 2"), "{said}");
    assert_eq!(contents(&desk), ["a d:id=a d:x=1", "c d:id=c d:x=3"]);
    assert_eq!(
        std::fs::read_to_string(desk.path("in.csv.rejects")).unwrap(),
        "id,x\n,2\nb,\"open\nd,4,5\n"
    );
    desk.assert_fails(
        "import db t in.csv --key id --skip-bad-lines --rejects in.csv",
        "would replace it",
    );
}
