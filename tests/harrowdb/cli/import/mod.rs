mod bad_lines;
mod dumps;
mod encodings;
mod far_times;
mod folders;
mod json;
mod layouts;
mod notations;
mod numbering;
#[cfg(feature = "arrow")]
mod parquet;
#[cfg(feature = "arrow")]
mod parquet_types;
mod workbooks;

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

/// What an import into a new table prints, and that table as CSV.
#[track_caller]
fn imported(file: impl AsRef<[u8]>, flags: &str) -> (String, String) {
    let desk = Desk::new();
    desk.write("in", file);
    (desk.output(&format!("import db t in {flags}")), desk.output("export db t"))
}

/// What a dry run prints, which includes the types.
#[track_caller]
fn previewed(file: impl AsRef<[u8]>, flags: &str) -> String {
    let desk = Desk::new();
    desk.write("in", file);
    desk.output(&format!("import db t in {flags} --dry-run"))
}

#[track_caller]
fn assert_refused(file: impl AsRef<[u8]>, flags: &str, message: &str) {
    let desk = Desk::new();
    desk.write("in", file);
    desk.assert_fails(&format!("import db t in {flags}"), message);
    assert!(Database::open(desk.path("db")).unwrap().table_names().is_empty());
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
fn a_missing_file_or_key_creates_nothing() {
    let desk = Desk::new();
    desk.assert_fails("import db t missing.csv --key id", "\"missing.csv\": No such file");
    desk.write("in.csv", "name\n");
    desk.assert_fails(
        "import db t in.csv --key id",
        "unknown column \"id\"; the columns are: name",
    );
    desk.write("in.csv", "a,b\n1,2\n");
    desk.assert_fails("import db t in.csv --key a,i64(b)", "as in --key 'a+i64(b)'");
    assert!(!desk.path("db").exists());
}

#[test]
fn a_word_for_no_value_among_numbers_is_pointed_out() {
    let file = "id,delay,country,speed,mixed\na,1,NA,NA,NA\nb,NA,FR,2.5,1\nc,,NA,3,x\n";
    let (said, table) = imported(file, "--key id");
    let note = "with NA among the numbers: delay, speed; if it means no value, give --null 'NA'";
    assert!(said.contains(note), "{said}");
    assert_eq!(table, file);
    assert!(!imported(file, "--key id --null NA").0.contains("--null"));
}

#[test]
fn the_later_line_wins_across_chunks_and_is_counted() {
    let line = |at: usize| format!("{},\"{at}\r\n{:200}\"\r\n", at % 3, "");
    let (said, table) =
        imported("id,x\r\n".to_owned() + &String::from_iter((0..15_000).map(line)), "--key id");
    assert!(said.contains("14997 rows had the key of an earlier row"), "{said}");
    assert_eq!(table.replace(['\r', '\n', ' '], ""), r#"id,x0,"14997"1,"14998"2,"14999""#);
}

#[test]
fn gzip_on_standard_input_is_unpacked_unless_it_is_cut_short() {
    let desk = Desk::new();
    desk.write("in.csv", "id,x\na,1\n");
    desk.output("import db first in.csv --key id");
    desk.output("export db first -o out.csv.gz");
    let packed = std::fs::read(desk.path("out.csv.gz")).unwrap();
    desk.write("cut.gz", &packed[..packed.len() - 3]);
    desk.assert_fails("import db t cut.gz --key id", "unexpected end of file");
    desk.command("import db t - --key id").write_stdin(packed).assert().success();
    assert_eq!(contents(&desk), ["a d:id=a d:x=1"]);
}

#[test]
fn a_dry_run_shows_rows_and_creates_nothing() {
    let desk = Desk::new();
    desk.write("in.csv", "id,x\n1,\x1B[2J\nbad,\n");
    let said = desk.output("import db t in.csv --key i64(id) --dry-run --skip-bad-lines");
    let row = "\\x00\\x00\\x00\\x00\\x00\\x00\\x00\\x01\n  d:id = 1\n  d:x = \\u{1b}[2J\n";
    assert!(said.starts_with("would import 1 row and") && said.ends_with(row), "{said}");
    assert_eq!(desk.path("").read_dir().unwrap().count(), 1);

    desk.output("import db t in.csv --key id");
    desk.assert_fails("import db t in.csv --key x --dry-run", "has another key");
}

#[cfg(unix)]
#[test]
fn ctrl_c_stops_an_import_that_waits_for_input() {
    use std::io::Write;
    use std::process::{Command, Stdio};

    let desk = Desk::new();
    let mut import = Command::new(env!("CARGO_BIN_EXE_harrowdb"));
    import.current_dir(desk.path("")).args(["import", "db", "t", "-", "--key", "id"]);
    let mut import = import.stdin(Stdio::piped()).stderr(Stdio::piped()).spawn().unwrap();
    let mut input = import.stdin.take().unwrap();
    // Far more than is read before the load starts.
    write!(input, "id,x\n{}", format!("a,{:1000}\n", 1).repeat(3000)).unwrap();
    assert!(
        Command::new("sh")
            .args(["-c", &format!("kill -INT {}", import.id())])
            .status()
            .unwrap()
            .success()
    );
    assert!(
        String::from_utf8(import.wait_with_output().unwrap().stderr)
            .unwrap()
            .contains("Interrupted")
    );
    assert!(Database::open(desk.path("db")).unwrap().table_names().is_empty());
}
