use std::process::Command;

use harrowdb::{Database, Put};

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
        "(2, lisi, NULL)",
        "(2, lisi, 30)",
        "docs/tutorial.md",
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
fn bench_checks_jobs_that_spill() {
    let only = "reduce_distinct,reduce_strings,join_skewed";
    let command = format!("bench --rows 5001 --memory 64KiB --only {only} --format json");
    let timings = Desk::new().json(&command);
    assert_eq!(Vec::from_iter(timings.iter().map(|timing| &timing["rows"])), [5001; 3]);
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
    drop(db);
    desk.assert_fails(
        "regions db \x1B[2J\n",
        r#"unknown table "\u{1b}[2J\n"; the tables are: people"#,
    );
}

#[test]
fn a_closed_pipe_ends_a_command_quietly() {
    for arguments in ["demo --rows 10", "completions bash"] {
        let (reader, writer) = std::io::pipe().unwrap();
        drop(reader);
        let output = Command::new(env!("CARGO_BIN_EXE_harrowdb"))
            .args(arguments.split(' '))
            .stdout(writer)
            .output()
            .unwrap();
        assert_eq!((output.status.code(), &output.stderr[..]), (Some(0), &b""[..]));
    }
}

#[test]
#[cfg(not(feature = "sql"))]
fn a_build_without_sql_says_how_to_get_it() {
    Desk::new().assert_fails("sql db", "--features sql");
}

#[test]
fn a_database_is_described_checked_and_backed_up() {
    let desk = Desk::new();
    let db = Database::open(desk.path("db")).unwrap();
    db.create_table("t", ["a", "b"]).unwrap().put(Put::new("r").set("a", "q", "v")).unwrap();
    db.create_snapshot("t", "s").and_then(|()| db.disable_table("t")).unwrap();
    drop(db);

    assert_eq!(desk.output("backup db copy"), "copied 1 table to \"copy\"\n");
    desk.assert_fails("backup db copy", "a backup needs a new or empty folder");
    assert_eq!(desk.output("check copy"), "no damage: 1 table, 1 cell, 1 snapshot\n");
    assert!(desk.json("staged copy --format json").is_empty());
    assert!(desk.output("info copy").contains("1 region, disabled\n  family a: "));
    let info: serde_json::Value =
        serde_json::from_str(&desk.output("info copy --format json")).unwrap();
    let table = &info["tables"][0];
    let families = &info["tables"][0]["families"];
    assert!(info["format_version"] == 2 && info["snapshots"][0]["table"] == "t");
    assert!(table["name"] == "t" && table["enabled"] == false && table["regions"] == 1);
    assert!(families[0]["bytes"].as_u64() > Some(0) && families[1]["bytes"] == 0);
    let fields = |value: &serde_json::Value| {
        let mut names = Vec::from_iter(value.as_object().unwrap().keys().cloned());
        names.sort();
        names.join(" ")
    };
    assert_eq!(fields(table), "bytes enabled families name regions");
    assert_eq!(fields(&info["snapshots"][0]), "created_at_millis name table");
    assert_eq!(
        fields(&families[0]),
        "block_size bloom_filter bytes compression min_versions name segment_bytes ttl_millis versions"
    );
    for command in ["info typo", "check typo", "backup typo other"] {
        desk.assert_fails(command, "is not a harrowdb database");
    }
    assert!(!desk.path("typo").exists() && !desk.path("other").exists());
}
