//! A segment's index: the last key of each group, and a filter of all keys.
//!
//! It spares a lookup the cost of a seek, and one for a missing key the reading of a group.

use std::ops::Range;

use crate::engine::Loan;
use crate::format::{Malformed, bloom, varint};

#[derive(Default)]
pub struct IndexBuilder {
    last_keys: Vec<u8>,
    hashes: Vec<u64>,
}

impl IndexBuilder {
    #[inline]
    pub fn add_key(&mut self, key: &[u8]) {
        self.hashes.push(bloom::hash(key));
    }

    pub fn add_group(&mut self, last_key: &[u8]) {
        varint::write_bytes(&mut self.last_keys, last_key);
    }

    pub fn finish(self) -> Vec<u8> {
        let mut bytes = Vec::new();
        varint::write_bytes(&mut bytes, &self.last_keys);
        bytes.extend(bloom::build(&self.hashes));
        bytes
    }
}

pub struct Index {
    bytes: Box<[u8]>,
    /// As places in `bytes`.
    last_keys: Vec<Range<u32>>,
    filter_start: usize,
    _memory: Loan,
}

impl Index {
    pub fn decode(bytes: &[u8], memory: Loan) -> Result<Self, Malformed> {
        let mut filter = bytes;
        let mut keys = varint::read_bytes(&mut filter)?;
        let filter_start = bytes.len() - filter.len();
        let mut last_keys = Vec::new();
        while !keys.is_empty() {
            let length = varint::read_bytes(&mut keys)?.len();
            let end = filter_start - keys.len();
            last_keys.push((end - length) as u32..end as u32);
        }
        Ok(Self { bytes: bytes.into(), last_keys, filter_start, _memory: memory })
    }

    #[inline]
    pub fn may_contain(&self, key: &[u8]) -> bool {
        bloom::may_contain(&self.bytes[self.filter_start..], bloom::hash(key))
    }

    /// The last key of the one group that could hold `key`.
    pub fn group_of(&self, key: &[u8]) -> Option<&[u8]> {
        let last_key = |place: &Range<u32>| &self.bytes[place.start as usize..place.end as usize];
        let group = self.last_keys.partition_point(|place| last_key(place) < key);
        self.last_keys.get(group).map(last_key)
    }
}
