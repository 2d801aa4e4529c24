//! The floor for tables whose cells cannot share a record: one key per cell.
//!
//! A key is the row's and the qualifier. A value is a timestamp and the cell's.

use std::ops::Range;
use std::path::Path;

use harrowdb::prelude::*;
use rocksdb::{Options, WriteBatch};

use crate::bare::{Bare, TIMESTAMP};
use crate::shape::Shape;
use crate::standard::checksum;

pub struct KeyPerCell(Bare);

impl KeyPerCell {
    pub fn open(path: &Path) -> Self {
        Self(Bare::open(path, Options::default()))
    }

    pub fn load(&self, shape: &Shape) {
        let write = |rows: Range<u64>| {
            let mut batch = WriteBatch::default();
            for row in rows {
                let key = shape.key(row);
                (shape.cells)(row, &mut |qualifier, value| {
                    batch.put([key.as_ref(), qualifier].concat(), [&TIMESTAMP, value].concat());
                });
            }
            self.0.write(batch);
        };
        parallelize(shape.batches()).for_each(write).unwrap();
    }

    pub fn compact(&self) {
        self.0.compact();
    }

    /// The wrapping sum of every value's checksum.
    pub fn scan(&self) -> u64 {
        self.0.sum(|stored| checksum(&stored[TIMESTAMP.len()..]))
    }
}
