//! What rewrites cost others: gets and puts while one runs, and scans and disk space after several.

use std::sync::atomic::{AtomicBool, Ordering};
use std::thread;
use std::time::Duration;

use harrowdb::prelude::*;

use crate::bare::{Bare, Layout};
use crate::fixtures::{Fixtures, Temporary, megabytes_in};
use crate::standard::{self, Standard};
use crate::timings::{Timings, latencies, median, timed};

const ROUNDS: usize = 5;
const REWRITES: usize = 5;
/// Leaves the cores to the rewrite, as an application that waits for its users would.
const BETWEEN_CALLS: Duration = Duration::from_micros(200);

pub fn measure(timings: &Timings, fixtures: &Fixtures) {
    let standard = &fixtures.standard;
    let batched = |table: &Table| assert!(standard::rewrite(table).is_ok());
    let atomic = |table: &Table| assert!(standard::rewrite_atomic(table).is_ok());

    if timings.is_wanted("meanwhile") {
        let idle = |_: &Table| thread::sleep(Duration::from_millis(500));
        let jobs = [("idle", idle as fn(&Table)), ("batched", batched), ("atomic", atomic)];
        for (name, job) in jobs {
            let rounds = (0..ROUNDS).map(|_| calls_during(&fixtures.table(), standard, job));
            let (gets, puts): (Vec<_>, Vec<_>) = rounds.unzip();
            timings.note("meanwhile", format!("{name}, gets: {}", latencies(gets.concat())));
            timings.note("meanwhile", format!("{name}, puts: {}", latencies(puts.concat())));
        }
    }

    if timings.is_wanted("afterwards") {
        let (scan, floor) = (|it: &Table| standard::scan(it).unwrap(), Layout::Packed);
        let rounds = Vec::from_iter((0..ROUNDS).map(|_| {
            [
                wear(fixtures.table(), standard, batched, scan),
                wear(fixtures.table(), standard, atomic, scan),
                wear(fixtures.bare(floor), standard, Bare::rewrite, Bare::scan),
            ]
        }));
        for (kind, name) in ["batched", "atomic", "floor"].into_iter().enumerate() {
            for rewrites in [0, 1, REWRITES] {
                let states = rounds.iter().map(|round| round[kind][rewrites]);
                let scan = median(states.clone().map(|(scan, _)| scan));
                let disk = median(states.map(|(_, disk)| disk));
                let line = format!("{name} x {rewrites}: scan {scan:.2?}, disk {disk} MB");
                timings.note("afterwards", line);
            }
        }
    }
}

/// The times of one thread's gets and another's puts.
fn calls_during(
    table: &Table,
    standard: &Standard,
    job: fn(&Table),
) -> (Vec<Duration>, Vec<Duration>) {
    let is_done = AtomicBool::new(false);
    let repeat = |seed, call: &dyn Fn(u64)| {
        let (mut random, mut times) = (fastrand::Rng::with_seed(seed), Vec::new());
        while !is_done.load(Ordering::Relaxed) {
            times.push(timed(|| call(random.u64(..standard.rows))).1);
            thread::sleep(BETWEEN_CALLS);
        }
        times
    };
    let get = |row| assert!(table.get(standard.key(row)).unwrap().is_some());
    let put = |row| table.put(standard.put(row)).unwrap();
    thread::scope(|scope| {
        let (gets, puts) = (scope.spawn(|| repeat(1, &get)), scope.spawn(|| repeat(2, &put)));
        job(table);
        is_done.store(true, Ordering::Relaxed);
        (gets.join().unwrap(), puts.join().unwrap())
    })
}

/// The time of a scan and the megabytes on disk, at first and straight after each rewrite.
fn wear<T>(
    store: Temporary<T>,
    standard: &Standard,
    rewrite: impl Fn(&T),
    scan: impl Fn(&T) -> u64,
) -> Vec<(Duration, u64)> {
    let checksums = Vec::from_iter((0..=REWRITES).map(|count| standard.checksum(count).unwrap()));
    let state_after = |(rewrites, expected)| {
        if rewrites > 0 {
            rewrite(&store);
        }
        let (found, time) = timed(|| scan(&store));
        assert_eq!(found, expected);
        (time, megabytes_in(&store.folder))
    };
    checksums.into_iter().enumerate().map(state_after).collect()
}
