//! No job gets stuck beside other jobs or writers, however long those go on.

use std::sync::Once;
use std::sync::atomic::{AtomicBool, AtomicU64, Ordering};
use std::thread;
use std::time::Duration;

use harrowdb::prelude::*;

use crate::database;

fn put(prefix: &str, row: u32) -> Put {
    Put::new(format!("{prefix}{row:06}")).set("f", "q", [0; 30])
}

/// Runs `other` over and over on a thread and a pool of its own, until `main` has returned.
fn beside<T>(other: impl Fn() + Sync, main: impl FnOnce() -> T) -> T {
    let is_done = AtomicBool::new(false);
    let context = Context::builder().threads(1).build().unwrap();
    thread::scope(|scope| {
        scope.spawn(|| {
            while !is_done.load(Ordering::Relaxed) {
                context.install(&other);
            }
        });
        let result = main();
        is_done.store(true, Ordering::Relaxed);
        result
    })
}

#[test]
fn a_function_may_run_a_job_while_its_pool_waits_to_write() {
    let (_folder, db) = database();
    let [table, rates] = ["t", "rates"].map(|name| db.create_table(name, ["f"]).unwrap());
    table.put(put("a", 0)).and_then(|()| rates.put(put("eur", 0))).unwrap();
    let context = Context::builder().threads(2).build().unwrap();
    let calls = AtomicU64::new(0);
    let save = || parallelize(0..100).split_into(8).map(|row| put("z", row)).save_to(&table);
    thread::scope(|scope| {
        let change = |row: &Row| {
            if calls.fetch_add(1, Ordering::Relaxed) == 0 {
                scope.spawn(|| table.put(put("a", 0)).unwrap()).join().unwrap();
            } else {
                // This is the pause, so the pool's threads stop at the table's gate.
                scope.spawn(|| context.install(save).unwrap());
                thread::sleep(Duration::from_millis(200));
            }
            let count = rates.rows(Scan::all()).count().unwrap();
            row.map_values(|_| count.to_string())
        };
        context.install(|| table.rewrite(Scan::prefix("a"), change)).unwrap();
    });
    assert_eq!(table.get("a000000").unwrap().unwrap().value("f", "q"), Some(&b"1"[..]));
}

#[test]
fn jobs_on_separate_ranges_do_not_meet() {
    let (_folder, db) = database();
    let table = db.create_table("t", ["f"]).unwrap();
    table.put(put("m", 0)).unwrap();
    let context = Context::builder().threads(1).build().unwrap();
    // Its first and last rows lie on either side of the rewrite's.
    let puts = parallelize(0..12_000).map(|row| put(["a", "z"][row as usize % 2], row));
    let calls = AtomicU64::new(0);
    let report = table.rewrite(Scan::prefix("m"), |row| {
        calls.fetch_add(1, Ordering::Relaxed);
        let load = || context.install(|| puts.bulk_load(&table)).unwrap();
        thread::scope(|scope| scope.spawn(load).join().unwrap());
        row.map_values(|_| "new")
    });
    assert_eq!((report.unwrap().rows_written, calls.into_inner()), (1, 1));
    assert_eq!(table.rows(Scan::all()).count().unwrap(), 12_001);
}

#[test]
fn a_slow_rewrite_gets_its_turn_among_loads_of_its_rows() {
    let (_folder, db) = database();
    let table = db.create_table("t", ["f"]).unwrap();
    let loads = AtomicU64::new(0);
    let load = || {
        parallelize(0..11_000).map(|row| put("a", row)).bulk_load(&table).unwrap();
        loads.fetch_add(1, Ordering::Relaxed);
    };
    load();
    let once = Once::new();
    let outlast_two_loads = || {
        let before = loads.load(Ordering::Relaxed);
        while loads.load(Ordering::Relaxed) < before + 2 {
            thread::sleep(Duration::from_millis(1));
        }
    };
    let mark = |row: &Row| {
        once.call_once(outlast_two_loads);
        Put::new(row.key()).set("f", "mark", "")
    };
    let report = beside(load, || table.rewrite(Scan::all(), mark));
    assert_eq!(report.unwrap().rows_written, 11_000);
    assert_eq!(table.rows(Scan::all().column("f", "mark")).count().unwrap(), 11_000);
}

#[test]
fn a_writer_that_outruns_a_rewrite_leaves_it_few_rows_for_the_pause() {
    const ROWS: u32 = 8000;
    const BATCH: u32 = 500;
    let (_folder, db) = database();
    let table = db.create_table("t", ["f"]).unwrap();
    table.write((0..ROWS).map(|row| put("a", row))).unwrap();
    let batches = AtomicU64::new(0);
    let write = || {
        let first = batches.fetch_add(1, Ordering::Relaxed) as u32 * BATCH % ROWS;
        table.write((first..first + BATCH).map(|row| put("a", row))).unwrap();
    };

    // Rounds run in the pool, and only the pause on the caller's thread.
    let caller = thread::current().id();
    let rows_in_pause = AtomicU64::new(0);
    let costly = |row: &Row| {
        rows_in_pause.fetch_add(u64::from(thread::current().id() == caller), Ordering::Relaxed);
        thread::sleep(Duration::from_micros(20));
        row.map_values(|_| "new")
    };
    let context = Context::builder().threads(2).build().unwrap();
    let rewrite = || {
        beside(write, || context.install(|| table.rewrite(Scan::all(), costly))).unwrap();
        rows_in_pause.swap(0, Ordering::Relaxed)
    };
    // A job that is kept from the processor holds no writer back, so a busy machine may spoil a try.
    assert!((0..3).any(|_| rewrite() < u64::from(ROWS) / 2));
}
