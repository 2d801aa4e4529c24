use harrowdb::prelude::*;

use super::{Desk, assert_refused, contents, imported};

const CLEAN: &str = "id,name\n1,Ada\n2,\"a,b;c\"\n";

#[test]
fn every_layout_gives_the_same_table() {
    for file in [
        "id;name\r\n1;Ada\r\n2;\"a,b;c\"\r\n",
        "id\tname\r1\tAda\r2\ta,b;c",
        "id|name\n1|Ada\n2|a,b;c\n",
        "sep=:\nid:name\n1:Ada\n2:a,b;c\n",
        "Our people\nAs of May,\n\n id , name \n1,Ada\n2,\"a,b;c\"\n",
        "\n\"id\", \"name\"\n,\n1,\"Ada\"\n  \n2, \"a,b;c\" \n,,,\n",
        "id,name,\n1,Ada,\n2,\"a,b;c\",\n",
        "id,name\n1,Ada,\n2,\"a,b;c\",\n",
    ] {
        assert_eq!(imported(file, "--key ID").1, CLEAN, "{file:?}");
    }
}

#[test]
fn what_was_detected_is_one_line() {
    let (said, _) = imported("Title\nid;x\n1;2,5\n", "--key id");
    let expected = "read as CSV, delimiter semicolon, header on line 2, UTF-8, decimal commas";
    assert_eq!(said.lines().nth(1), Some(expected));
}

#[test]
fn a_file_may_have_no_header() {
    let file = "1,Ada\n2,\"a,b;c\"\n";
    assert_eq!(imported(file, "--key id --columns id,name").1, CLEAN);
    assert_eq!(imported(file, "--key c1").1, format!("c1,c2\n{file}"));
    assert_refused(file, "--key id", "name the columns with --columns");
}

#[test]
fn doubts_about_the_layout_name_their_flag() {
    for (file, flags, message, answer, table) in [
        (
            "a,b\nc,d\n",
            "--key c1",
            "--header-line 1 or --no-header",
            "--no-header",
            "c1,c2\na,b\nc,d\n",
        ),
        (
            "n,x\n1,a\n",
            "--key id --columns id,y",
            "may be a header or data",
            "--header-line 1",
            "id,y\n1,a\n",
        ),
        (
            "1,5;2\n3,5;4\n",
            "--key c1",
            "a comma or a semicolon",
            "--delimiter ;",
            "c1,c2\n\"1,5\",2\n\"3,5\",4\n",
        ),
        (
            "a,b\nid,x\n1,2\n",
            "--key id",
            "line 1 above it may be data",
            "--header-line 2",
            "id,x\n1,2\n",
        ),
        ("id,x\n1\n", "--key id", "--allow-short-lines", "--allow-short-lines", "id,x\n1,\n"),
        (
            "id,x\n1,\"a\"b\n",
            "--key id",
            "--quotes false",
            "--quotes false",
            "id,x\n1,\"\"\"a\"\"b\"\n",
        ),
    ] {
        assert_refused(file, flags, message);
        assert_eq!(imported(file, &format!("{flags} {answer}")).1, table);
    }
}

#[test]
fn a_header_may_name_families_and_spell_columns_otherwise() {
    let desk = Desk::new();
    desk.write("one.csv", "id,info:born,home_town\na,1815,London\n");
    desk.write("two.csv", "ID,Home Town\nb,Paris\n");
    desk.output("import db t one.csv --key id");
    desk.output("import db t two.csv --key id");
    assert_eq!(
        contents(&desk),
        ["a d:home_town=London d:id=a info:born=1815", "b d:home_town=Paris d:id=b"]
    );
}

#[test]
fn import_tsv_columns_work_as_in_hbase() {
    let desk = Desk::new();
    desk.write("in.tsv", "a\t7\t\"x\ty\nb\t8\tz\nc\t9\n");
    let said = desk.output("import db t in.tsv --columns HBASE_ROW_KEY,HBASE_TS_KEY,f:a,g");
    assert!(said.contains("1 row had no cell"), "{said}");
    assert_eq!(contents(&desk), ["a f:a=\"x g:=y", "b f:a=z"]);
    assert_eq!(desk.output("export db t --prefix b"), "key,f:a,g\nb,z,\n");
    let row =
        Database::open(desk.path("db")).unwrap().table("t").unwrap().get("b").unwrap().unwrap();
    assert_eq!(row.require("f", "a").unwrap().timestamp(), 8);
    assert_refused(
        "a\tsoon\tx\n",
        "--columns HBASE_ROW_KEY,HBASE_TS_KEY,f:a",
        "line 1: column HBASE_TS_KEY",
    );
}

#[test]
fn flags_that_name_two_delimiters_or_two_families_are_refused() {
    let desk = Desk::new();
    desk.write("in.csv", "id,n\n1,2\n");
    desk.assert_fails("import db t in.csv --key id --format tsv --delimiter ,", "tsv means tabs");
    desk.output("import db t in.csv --key id");
    desk.output("export db t -o t.cells");
    desk.assert_fails("import db u t.cells --family e", "cannot go to --family e");
}

#[test]
fn a_repeated_name_keeps_both_columns() {
    let (said, table) = imported("order,City,City\n1,Bern,Oslo\n", "--key order");
    assert!(said.contains(r#"column 3 repeats the name "City", and is called "City_2""#), "{said}");
    assert_eq!(table, "order,City,City_2\n1,Bern,Oslo\n");
}

#[test]
fn a_line_whose_first_name_is_blank_is_a_header() {
    for file in
        [",colour,grams\napple,red,150\n", "\"\",\"colour\",\"grams\"\n\"apple\",\"red\",150\n"]
    {
        for flags in ["--key c1", "--key colour"] {
            assert_eq!(imported(file, flags).1, "c1,colour,grams\napple,red,150\n");
        }
    }
    assert_eq!(imported(",0,1\n0,5,6\n", "--family d").1, "rowid,c1,0,1\n1,0,5,6\n");
}

#[test]
fn hives_delimiter_among_the_values_changes_no_key() {
    let (_, table) = imported("1\ta\x01b\n2\tc\x01d\n", "--no-header --key c1");
    assert_eq!(table, "c1,c2\n1,a\x01b\n2,c\x01d\n");
}

#[test]
fn a_first_line_of_numbers_with_no_key_can_be_skipped_as_bad() {
    assert_eq!(imported(",3\ncy,4\n", "--key c1 --skip-bad-lines").1, "c1,c2\ncy,4\n");
}
