use std::process::Command;

use harrowdb::Database;

use super::Desk;

#[test]
fn the_demo_prints_real_results() {
    let output = Desk::new().output("demo --rows 2000");
    for expected in [
        "read 1800 rows, wrote 1800 rows and 9000 cells",
        "verified 2,000 rows",
        "█",
        "0 lost",
        "40bab137c0b007a222fa3fa1782c5ea700000174876e8000",
        "a=2, d=1, f=1, t=3",
        "pair: Andy with Tom",
        if cfg!(feature = "sql") { "| lisi     | 30  |" } else { "--features sql" },
    ] {
        assert!(output.contains(expected), "expected {expected:?} in: {output}");
    }
}

#[test]
fn bench_reports_the_workloads_asked_for() {
    let timings = Desk::new().json("bench --rows 1234 --only load,scan,get,rewrite --format json");
    let found = timings
        .iter()
        .map(|timing| format!("{} {}", timing["workload"].as_str().unwrap(), timing["rows"]));
    assert_eq!(Vec::from_iter(found), ["load 1234", "scan 1234", "get 124", "rewrite 1234"]);
    assert!(timings.iter().all(|timing| timing["seconds"].is_f64()));
    assert_eq!(Desk::new().json("bench --rows 1 --only rewrite --format json").len(), 1);
}

#[test]
fn regions_cover_the_table() {
    let desk = Desk::new();
    desk.write("in.csv", (0..5000).fold("id\n".to_owned(), |text, id| format!("{text}{id}\n")));
    desk.output("import db t in.csv --key md5(id)");
    let regions = desk.json("regions db t --size 16KiB --count --format json");
    assert!(regions.len() > 4 && regions.windows(2).all(|pair| pair[0]["end"] == pair[1]["start"]));
    assert_eq!(
        (&regions[0]["start"], &regions[regions.len() - 1]["end"]),
        (&"".into(), &"".into())
    );
    assert_eq!(regions.iter().map(|region| region["rows"].as_u64().unwrap()).sum::<u64>(), 5000);
    assert!(desk.json("regions db t --format json")[0].get("rows").is_none());
}

#[test]
fn errors_are_one_line_and_reading_creates_nothing() {
    let desk = Desk::new();
    desk.assert_fails("regions typo t", "\"typo\" is not a harrowdb database");
    assert!(!desk.path("typo").exists());
    let db = Database::open(desk.path("db")).unwrap();
    db.create_table("people", ["f"]).unwrap();
    desk.assert_fails("regions db people", "is locked");
    drop(db);
    desk.assert_fails(
        "regions db \x1B[2J\n",
        r#"unknown table "\u{1b}[2J\n"; the tables are: people"#,
    );
}

#[test]
fn a_closed_pipe_ends_a_command_quietly() {
    let (reader, writer) = std::io::pipe().unwrap();
    drop(reader);
    let output = Command::new(env!("CARGO_BIN_EXE_harrowdb"))
        .args(["demo", "--rows", "10"])
        .stdout(writer)
        .output()
        .unwrap();
    assert_eq!((output.status.code(), &output.stderr[..]), (Some(0), &b""[..]));
}

#[test]
#[cfg(not(feature = "sql"))]
fn a_build_without_sql_says_how_to_get_it() {
    Desk::new().assert_fails("sql db", "--features sql");
}
