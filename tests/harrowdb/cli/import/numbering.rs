//! Files with no key.

use super::{Desk, imported};

const NO_FLAGS: &str = "--family d";

#[test]
fn rows_are_numbered_in_order_and_none_is_lost() {
    let lines = String::from_iter((0..30_000).map(|row| format!("same,{:20}\n,\n", row % 7)));
    let (said, table) = imported(format!("name,n\n{lines}NA,NA\n"), "--null NA");
    assert!(said.contains(r#"keyed by their number, from 1, in column "rowid""#), "{said}");
    let expected = (0..30_000).map(|row| format!("{},same,{:20}\n", row + 1, row % 7));
    assert!(table == format!("rowid,name,n\n{}30001,,\n", String::from_iter(expected)));
}

#[test]
fn a_later_import_continues_the_numbers_past_any_that_were_used() {
    let desk = Desk::new();
    desk.write("in.csv", "n\n5\n6\n");
    desk.output("import db t in.csv");
    desk.command("shell db -n")
        .write_stdin(r#"deleteall 't', "\0\0\0\0\0\0\0\x02""#)
        .assert()
        .success();
    assert!(desk.output("import db t in.csv").contains("from 3"));
    desk.write("own.csv", "rowid,n\n10,7\n");
    desk.output("import db t own.csv --key i64(rowid)");
    assert!(desk.output("import db t own.csv").contains(r#"column "rowid" is called "rowid_2""#));
    assert_eq!(desk.output("export db t"), "rowid,n,rowid_2\n1,5,\n3,5,\n4,6,\n10,7,\n11,7,10\n");
}

#[test]
fn a_table_that_has_a_key_keeps_it() {
    let desk = Desk::new();
    desk.write("in.csv", "id,n\na,1\n");
    desk.output("import db t in.csv --key id");
    desk.write("more.csv", "n,ID\n2,b\n");
    assert!(desk.output("import db t more.csv").contains("keyed as the table's are, by id"));
    assert_eq!(desk.output("export db t"), "id,n\na,1\nb,2\n");
    desk.write("other.csv", "n\n3\n");
    desk.assert_fails("import db t other.csv", "table t has the key \"id\"");

    desk.command("shell db -n")
        .write_stdin("create 'u', 'd'\nput 'u', 'r', 'd:q', 'v'")
        .assert()
        .success();
    desk.assert_fails("import db u in.csv", "has rows that are not numbered");
}

#[test]
fn the_header_is_found_by_its_look_and_a_guess_is_pointed_out() {
    for (file, table, note) in [
        (
            "Title\n\nname;n\nada;1,5\n",
            "rowid,name,n\n1,ada,\"1,5\"\n",
            Some("above line 3 is skipped"),
        ),
        ("Title,,\na,b,c\nx,1,2\n", "rowid,a,b,c\n1,x,1,2\n", Some("above line 2 is skipped")),
        ("a,b,,\nx,1,,\ny,?,,ask\n", "rowid,a,b,c3,c4\n1,x,1,,\n2,y,?,,ask\n", Some("--no-header")),
        (
            "1,Main St\n2,5th Ave\n",
            "rowid,c1,c2\n1,1,Main St\n2,2,5th Ave\n",
            Some("--header-line 1"),
        ),
        ("id,2nd\n1,x\n", "rowid,id,2nd\n1,1,x\n", Some("--no-header")),
        ("d:rowid,n\n7,8\n", "rowid,d:rowid_2,n\n1,7,8\n", None),
        ("rowid,n\n7,8\n", "rowid_2,rowid,n\n1,7,8\n", None),
        ("name,town\nada,London\n", "rowid,name,town\n1,ada,London\n", Some("--no-header")),
        ("ada,1,NA\nbo,2,3\n", "rowid,c1,c2,c3\n1,ada,1,NA\n2,bo,2,3\n", Some("--header-line 1")),
        ("1,,\n2,3,4\n", "rowid,c1,c2,c3\n1,1,,\n2,2,3,4\n", Some("--header-line 1")),
    ] {
        let (said, found) = imported(file, NO_FLAGS);
        assert_eq!(found, table);
        assert_eq!(said.contains("give --"), note.is_some(), "{said}");
        assert!(said.contains(note.unwrap_or_default()), "{said}");
    }
}

#[test]
fn a_later_import_finds_its_header_by_the_tables_columns() {
    for (file, flag, table) in [
        ("land,2024\nfr,2\n", "--header-line 1", "rowid,land,2024\n1,fr,2\n2,fr,2\n"),
        ("ann,rome\n", "--no-header", "rowid,c1,c2\n1,ann,rome\n2,ann,rome\n"),
        ("Made by,ann\nid,id\n1,2\n", "--header-line 2 --key id_2", "id,id_2\n1,2\n"),
    ] {
        let desk = Desk::new();
        desk.write("in", file);
        desk.output(&format!("import db t in {flag}"));
        desk.output("import db t in");
        assert_eq!(desk.output("export db t"), table);
    }
}
