//! Jobs beside a clock that moves.

use std::sync::atomic::{AtomicI64, AtomicUsize, Ordering};
use std::sync::{Arc, Once};
use std::thread;
use std::time::Duration;

use harrowdb::prelude::*;
use harrowdb::{Append, Options};
use tempfile::TempDir;

const START: i64 = 1_000_000;
const TTL: Duration = Duration::from_secs(10);

/// A table with the families `lasting` and `short`, which has the TTL.
struct Subject {
    table: Table,
    time: Arc<AtomicI64>,
    _folder: TempDir,
}

impl Subject {
    fn new() -> Self {
        let folder = tempfile::tempdir().unwrap();
        let time = Arc::new(AtomicI64::new(START));
        let source = time.clone();
        let options = Options::new().clock(move || source.load(Ordering::SeqCst));
        let db = Database::open_with(&folder, options).unwrap();
        let families = [Family::new("lasting"), Family::new("short").with_ttl(TTL)];
        Self { table: db.create_table("t", families).unwrap(), time, _folder: folder }
    }

    fn set_seconds(&self, seconds: i64) {
        self.time.store(START + seconds * 1000, Ordering::SeqCst);
    }

    /// As `row/family=value`.
    fn cells(&self) -> Vec<String> {
        let mut cells = Vec::new();
        for row in self.table.scan(Scan::all()).unwrap().map(Result::unwrap) {
            for cell in row.cells() {
                let key = row.key().escape_ascii();
                cells.push(format!("{key}/{}={}", cell.family(), cell.text().unwrap()));
            }
        }
        cells
    }
}

#[test]
fn a_cell_that_expires_during_a_rewrite_stays_gone() {
    // With more rows than the pause takes, they are redone in a round of their own.
    for rows in [1, 1000] {
        let subject = Subject::new();
        let table = &subject.table;
        table.write((0..rows).map(|row| Put::new(row.to_string()).set("short", "q", "v"))).unwrap();
        table.put(Put::new("partly").set("short", "q", "v").set("lasting", "q", "v")).unwrap();
        table.put(Put::new("own ttl").set("lasting", "q", "v").ttl(TTL)).unwrap();
        subject.set_seconds(1);
        table.put(Put::new("just in time").set("short", "q", "v")).unwrap();

        subject.set_seconds(9);
        let report = table.rewrite(Scan::all(), |row| {
            subject.set_seconds(11);
            assert_eq!(table.get("0").unwrap(), None);
            row.cells().fold(Put::new(row.key()), |put, cell| put.set(cell.family(), "q", "w"))
        });
        assert_eq!(subject.cells(), ["just in time/short=w", "partly/lasting=w"]);
        assert_eq!(report.unwrap().rows_written, 2);
    }
}

#[test]
fn a_filter_is_judged_by_the_cells_that_are_left_at_the_commit() {
    let subject = Subject::new();
    let table = &subject.table;
    table.put(Put::new("open").set("lasting", "q", "v")).unwrap();
    table.put(Put::new("vetoed").set("lasting", "q", "v").set("short", "q", "no")).unwrap();
    let unless_vetoed = "SingleColumnValueFilter('short', 'q', !=, 'binary:no')".parse().unwrap();
    let change = |row: &Row| {
        subject.set_seconds(11);
        row.map_values(|_| "w")
    };
    table.rewrite(Scan::all().filter(unless_vetoed), change).unwrap();
    assert_eq!(subject.cells(), ["open/lasting=w", "vetoed/lasting=w"]);
}

#[test]
fn an_append_does_not_build_on_an_expired_cell_that_the_scan_left_out() {
    let subject = Subject::new();
    let table = &subject.table;
    table.put(Put::new("r").set("lasting", "q", "v").set("short", "q", "old")).unwrap();
    subject.set_seconds(9);
    let append = |row: &Row| {
        subject.set_seconds(11);
        Append::new(row.key()).add("short", "q", "new")
    };
    table.rewrite(Scan::all().family("lasting"), append).unwrap();
    assert_eq!(subject.cells(), ["r/lasting=v", "r/short=new"]);
}

#[test]
fn a_delete_does_not_uncover_an_expired_version_that_the_scan_left_out() {
    let subject = Subject::new();
    let table = &subject.table;
    let rescuing = Family::new("short").with_ttl(TTL).with_versions(3).with_min_versions(1);
    table.database().alter_table("t", |schema| schema.with_family(rescuing)).unwrap();
    table.put(Put::new("r").set("lasting", "q", "v").set("short", "q", "old")).unwrap();
    subject.set_seconds(8);
    table.put(Put::new("r").set("short", "q", "new")).unwrap();
    let delete = |row: &Row| {
        subject.set_seconds(11);
        Delete::new(row.key()).newest_version("short", "q")
    };
    table.rewrite(Scan::all().family("lasting"), delete).unwrap();
    assert_eq!(subject.cells(), ["r/lasting=v"]);
}

#[test]
fn a_cell_written_during_a_rewrite_can_expire_during_it_too() {
    // The second is further ahead than the job looks for cells about to expire.
    for seconds in [2, 1000] {
        let subject = Subject::new();
        let table = &subject.table;
        table.put(Put::new("first").set("lasting", "q", "v")).unwrap();
        let change = |row: &Row| {
            if row.key() == b"first" {
                let put = |row: i32| Put::new(row.to_string()).set("lasting", "q", "v");
                let brief = (0..300).map(|row| put(row).ttl(Duration::from_secs(seconds - 1)));
                thread::scope(|scope| scope.spawn(|| table.write(brief).unwrap()).join().unwrap());
            } else {
                subject.set_seconds(seconds as i64);
            }
            Put::new(row.key()).set("lasting", "q", "w")
        };
        table.rewrite(Scan::all(), change).unwrap();
        assert_eq!(subject.cells(), ["first/lasting=w"]);
    }
}

#[test]
fn no_reader_sees_a_cell_expire_in_the_last_round() {
    let subject = Subject::new();
    let table = &subject.table;
    let put = || table.put(Put::new("r").set("short", "q", "v")).unwrap();
    put();
    let calls = AtomicUsize::new(0);
    let change = |row: &Row| {
        if calls.fetch_add(1, Ordering::SeqCst) == 0 {
            subject.set_seconds(9);
            let older = Put::new("r").set_at("short", "q", START, "v");
            thread::scope(|scope| scope.spawn(|| table.put(older).unwrap()).join().unwrap());
        } else {
            subject.set_seconds(11);
            assert_eq!(subject.cells(), ["r/short=v"]);
        }
        row.map_values(|_| "w")
    };
    table.rewrite(Scan::all(), change).unwrap();
    assert_eq!(calls.into_inner(), 2);
    assert_eq!(subject.cells(), ["r/short=w"]);
    subject.set_seconds(20);
    assert_eq!(subject.cells(), [""; 0]);
}

#[test]
fn the_last_round_holds_up_expiry_in_its_own_table_only() {
    let subject = Subject::new();
    let table = &subject.table;
    let db = table.database();
    let other = db.create_table("other", [Family::new("short").with_ttl(TTL)]).unwrap();
    let put = Put::new("r").set("short", "q", "v");
    table.put(put.clone()).unwrap();
    other.put(put.clone()).unwrap();

    let calls = AtomicUsize::new(0);
    let change = |row: &Row| {
        if calls.fetch_add(1, Ordering::SeqCst) == 0 {
            thread::scope(|scope| scope.spawn(|| table.put(put.clone()).unwrap()).join().unwrap());
        } else {
            subject.set_seconds(11);
            let snapshot = db.snapshot();
            assert!(snapshot.table("t").unwrap().get("r").unwrap().is_some());
            assert_eq!(snapshot.table("other").unwrap().get("r").unwrap(), None);
        }
        row.map_values(|_| "w")
    };
    table.rewrite(Scan::all(), change).unwrap();
    assert_eq!(calls.into_inner(), 2);
}

/// Whether the rewrite counts as before the jump or after it, the cell must be gone in the end.
#[test]
fn a_jump_at_any_moment_of_a_rewrite_gives_no_cell_a_new_life() {
    for readings in 0.. {
        let folder = tempfile::tempdir().unwrap();
        let until_jump = Arc::new(AtomicI64::new(i64::MAX));
        let countdown = until_jump.clone();
        let clock = move || match countdown.fetch_sub(1, Ordering::SeqCst) {
            1.. => START,
            _ => START * 2,
        };
        let db = Database::open_with(&folder, Options::new().clock(clock)).unwrap();
        let table = db.create_table("t", [Family::new("short").with_ttl(TTL)]).unwrap();
        let put = || table.put(Put::new("r").set_at("short", "q", START, "v")).unwrap();
        put();

        // A write during the first round leaves the row to the last.
        let first_round = Once::new();
        let change = |row: &Row| {
            first_round.call_once(|| thread::scope(|scope| scope.spawn(put).join().unwrap()));
            row.map_values(|_| "w")
        };
        until_jump.store(readings, Ordering::SeqCst);
        table.rewrite(Scan::all(), change).unwrap();

        let has_jumped = until_jump.swap(0, Ordering::SeqCst) < 0;
        assert_eq!(table.get("r").unwrap(), None, "with a jump after {readings} readings");
        if !has_jumped {
            break;
        }
    }
}

#[test]
fn a_rewrite_that_fails_in_the_last_round_lets_time_go_on() {
    let subject = Subject::new();
    let table = &subject.table;
    table.put(Put::new("r").set("short", "q", "v")).unwrap();
    subject.set_seconds(5);
    table.put(Put::new("r").set("short", "p", "v")).unwrap();
    let change = |row: &Row| {
        subject.set_seconds(11);
        row.require("short", "q").map(|_| row.map_values(|_| "w"))
    };
    table.rewrite(Scan::all(), change).unwrap_err();
    subject.set_seconds(16);
    assert_eq!(subject.cells(), [""; 0]);
}

#[test]
fn a_rewrite_reaches_the_cells_that_a_corrected_clock_uncovers() {
    let subject = Subject::new();
    let table = &subject.table;
    table.put(Put::new("a").set("lasting", "q", "v")).unwrap();
    table.put(Put::new("b").set("short", "q", "v")).unwrap();
    subject.set_seconds(1_000_000);
    let change = |row: &Row| {
        subject.set_seconds(1);
        row.map_values(|_| "w")
    };
    table.rewrite(Scan::all(), change).unwrap();
    assert_eq!(subject.cells(), ["a/lasting=w", "b/short=w"]);
}

#[test]
fn jobs_take_effect_when_the_clock_is_behind_at_reopening() {
    let folder = tempfile::tempdir().unwrap();
    let open = |now: i64| Database::open_with(&folder, Options::new().clock(move || now)).unwrap();
    let put = |value: &str| Put::new("r").set("f", "q", value);
    let value = |table: &Table| table.get("r").unwrap().unwrap().value("f", "q").unwrap().to_vec();
    let first = put("first").set("f", "other", "v");
    parallelize([first]).bulk_load(&open(4000).create_table("t", ["f"]).unwrap()).unwrap();

    let table = open(3000).table("t").unwrap();
    table.rewrite(Scan::all(), |_| put("rewritten")).unwrap();
    assert_eq!(value(&table), b"rewritten");
    drop(table);

    let table = open(2000).table("t").unwrap();
    parallelize([put("loaded")]).bulk_load(&table).unwrap();
    assert_eq!(value(&table), b"loaded");
}

#[test]
fn a_job_that_writes_nothing_under_a_wrong_clock_leaves_no_trace() {
    let folder = tempfile::tempdir().unwrap();
    let open = |now: i64| Database::open_with(&folder, Options::new().clock(move || now)).unwrap();
    let table = open(START * 1000).create_table("t", ["f"]).unwrap();
    table.rewrite(Scan::all(), |row| row.map_values(|_| "w")).unwrap();
    drop(table);

    let table = open(START).table("t").unwrap();
    table.put(Put::new("r").set("f", "q", "v")).unwrap();
    assert_eq!(table.get("r").unwrap().unwrap().require("f", "q").unwrap().timestamp(), START);
}
