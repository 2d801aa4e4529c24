use harrowdb::prelude::*;

use super::Desk;

fn contents(desk: &Desk) -> Vec<String> {
    let table = Database::open(desk.path("db")).unwrap().table("t").unwrap();
    let line = |row: Row| {
        let cells = row.cells().map(|cell| {
            format!(
                " {}:{}={}",
                cell.family(),
                cell.qualifier().escape_ascii(),
                cell.text().unwrap()
            )
        });
        row.key().escape_ascii().to_string() + &cells.collect::<String>()
    };
    table.rows(Scan::all()).map(line).collect().unwrap()
}

#[test]
fn values_are_stored_as_text_and_nulls_are_not() {
    let desk = Desk::new();
    desk.write("in.csv", "\u{FEFF}id,note\r\n007,\"a,\nb\"\r\nb,NA\r\nc,");
    assert!(
        desk.output("import db t in.csv --key id --null NA")
            .starts_with("imported 3 rows and 4 cells")
    );
    desk.write("more.csv", "id\nb\n");
    desk.output("import db t more.csv --key id --family e");
    assert_eq!(contents(&desk), ["007 d:id=007 d:note=a,\nb", "b d:id=b e:id=b", "c d:id=c"]);
}

#[test]
fn a_bad_file_is_refused_with_its_line() {
    let desk = Desk::new();
    for (contents, message) in [
        (&b""[..], "the file is empty"),
        (b"id,id\n", "names column \"id\" twice"),
        (b"name\n", "unknown column \"id\"; the columns are: name"),
        (b"id,x\n1,a\n2,a,b\n", "line 3: it has 3 fields, but the header has 2"),
        (b"id,x\r\n1,a\r\n\r\n2\r\n", "line 4: it has 1 fields"),
        (b"id,x\n1,\"a\n2,b\n", "line 2 opens a quote that is never closed"),
        (b"id,x\n1,caf\xE9\n", "line 2 is not UTF-8"),
        (b"id,x\n,a\n", "line 2: key column \"id\" is empty"),
        (b"id\nx\n", "line 2: key column \"id\" holds \"x\""),
    ] {
        desk.write("in.csv", contents);
        desk.assert_fails("import db t in.csv --key i64(id)", message);
    }
    desk.assert_fails("import other t missing.csv --key id", "\"missing.csv\": No such file");
    assert!(!desk.path("other").exists());
}
