//! What a rewrite costs the gets and puts that run beside it.

use std::sync::atomic::{AtomicBool, Ordering};
use std::thread;
use std::time::Duration;

use harrowdb::prelude::*;

use crate::case::timed;
use crate::fixtures::Fixtures;
use crate::standard::{self, Standard};
use crate::timings::{Timings, latencies};

const ROUNDS: usize = 5;
/// Leaves the cores to the rewrite, as an application that waits for its users would.
const BETWEEN_CALLS: Duration = Duration::from_micros(200);

pub fn measure(timings: &mut Timings, fixtures: &Fixtures) {
    let standard = &fixtures.standard;
    let idle = |_: &Table| thread::sleep(Duration::from_millis(500));
    let batched = |table: &Table| assert!(standard::rewrite(table).is_ok());
    let atomic = |table: &Table| assert!(standard::rewrite_atomic(table).is_ok());
    let jobs = [("idle", idle as fn(&Table)), ("batched", batched), ("atomic", atomic)];

    timings.group("meanwhile", |group| {
        for (name, job) in jobs {
            let rounds = (0..ROUNDS).map(|_| calls_during(&fixtures.table(), standard, job));
            let (gets, puts): (Vec<_>, Vec<_>) = rounds.unzip();
            group.note(format!("{name}, gets: {}", latencies(gets.concat())));
            group.note(format!("{name}, puts: {}", latencies(puts.concat())));
        }
    });
}

/// The times of one thread's gets and another's puts.
fn calls_during(
    table: &Table,
    standard: &Standard,
    job: fn(&Table),
) -> (Vec<Duration>, Vec<Duration>) {
    let is_done = AtomicBool::new(false);
    let repeat = |seed, call: &dyn Fn(u64)| {
        let mut random = fastrand::Rng::with_seed(seed);
        let mut times = Vec::new();
        while !is_done.load(Ordering::Relaxed) {
            times.push(timed(|| call(random.u64(..standard.rows))).1);
            thread::sleep(BETWEEN_CALLS);
        }
        times
    };
    let get = |row| assert!(table.get(standard.key(row)).unwrap().is_some());
    let put = |row| table.put(standard.put(row)).unwrap();
    thread::scope(|scope| {
        let gets = scope.spawn(|| repeat(1, &get));
        let puts = scope.spawn(|| repeat(2, &put));
        job(table);
        is_done.store(true, Ordering::Relaxed);
        (gets.join().unwrap(), puts.join().unwrap())
    })
}
