//! Scripts count on HBase being slow enough that two writes to a row get different timestamps.

use std::collections::HashSet;
use std::thread;
use std::time::{Duration, SystemTime};

use harrowdb::Table;

/// The rows written in the latest millisecond that saw a write.
#[derive(Default)]
pub struct Pace {
    millisecond: i64,
    rows: HashSet<(String, Vec<u8>)>,
}

impl Pace {
    /// Returns the time, once it differs from that of the row's last write.
    pub fn wait(&self, table: &Table, row: &[u8]) -> i64 {
        if self.rows.contains(&(table.name().to_owned(), row.to_vec())) {
            while now() == self.millisecond {
                thread::sleep(Duration::from_micros(100));
            }
        }
        now()
    }

    /// Notes a write that has just returned.
    pub fn note(&mut self, table: &Table, row: &[u8]) {
        let now = now();
        if now != self.millisecond {
            self.rows.clear();
            self.millisecond = now;
        }
        self.rows.insert((table.name().to_owned(), row.to_vec()));
    }
}

fn now() -> i64 {
    SystemTime::UNIX_EPOCH.elapsed().map_or(0, |elapsed| elapsed.as_millis() as i64)
}
