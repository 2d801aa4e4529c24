//! Calls that could slow down as they are repeated: the last of a long run, over the first.

use std::ops::Range;

use harrowdb::prelude::*;

use crate::case::timed;
use crate::fixtures::empty_table;
use crate::standard::FAMILY;
use crate::temporary::Temporary;
use crate::timings::{Group, Series, Timings};

const ROUNDS: usize = 3;
const WAITING_JOBS: i64 = 100;

/// How many calls a round makes, and how many at each end of it are timed.
struct Run {
    calls: i64,
    timed: i64,
}

pub fn measure(timings: &mut Timings) {
    timings.group("queue_head", |group| {
        Run { calls: 20_000, timed: 1000 }.compare_ends(group, new_queue, take_job);
    });
    timings.group("create_table", |group| {
        Run { calls: 200, timed: 20 }.compare_ends(group, new_database, create_table);
    });
}

impl Run {
    fn compare_ends<T>(&self, group: &mut Group<'_>, new: fn() -> Temporary<T>, call: fn(&T, i64)) {
        let last_start = self.calls - self.timed;
        let mut first = Vec::new();
        let mut last = Vec::new();
        for _ in 0..ROUNDS {
            let store = new();
            let call_each = |numbers: Range<i64>| numbers.for_each(|number| call(&store, number));
            first.push(timed(|| call_each(0..self.timed)).1);
            call_each(self.timed..last_start);
            last.push(timed(|| call_each(last_start..self.calls)).1);
        }
        group.note_ratio(
            &Series::new(&format!("last {} of {}", self.timed, self.calls), last),
            &Series::new(&format!("first {}", self.timed), first),
        );
    }
}

fn new_queue() -> Temporary<Table> {
    let queue = empty_table();
    queue.write((0..WAITING_JOBS).map(job)).unwrap();
    queue
}

fn job(number: i64) -> Put {
    Put::new(RowKey::new().i64(number)).set(FAMILY, "job", "waiting")
}

/// Adds a job at the tail, then finds the head, behind all that was deleted, and deletes it too.
fn take_job(queue: &Table, number: i64) {
    queue.put(job(number + WAITING_JOBS)).unwrap();
    let mut rows = queue.scan(Scan::all().limit(1)).unwrap();
    let head = rows.next().unwrap().unwrap();
    assert_eq!(head.key(), number.to_be_bytes());
    queue.delete(Delete::whole_row(head.key())).unwrap();
}

fn new_database() -> Temporary<Database> {
    Temporary::empty(|folder| Database::open(folder).unwrap())
}

fn create_table(db: &Database, number: i64) {
    db.create_table(&format!("table{number}"), [FAMILY]).unwrap();
}
