//! A segment's index: the last key of each group, and a filter of all keys.
//!
//! It spares a lookup the cost of a seek, and one for a missing key the reading of a group.

use std::ops::Range;

use crate::format::short::common_prefix;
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
    /// How many bytes the last keys all start with, and the eight that follow in each. A search of
    /// those touches far less memory.
    shared: usize,
    leads: Vec<u64>,
    filter_start: usize,
}

impl Index {
    pub fn decode(bytes: &[u8]) -> Result<Self, Malformed> {
        let mut filter = bytes;
        let mut keys = varint::read_bytes(&mut filter)?;
        let filter_start = bytes.len() - filter.len();
        let mut last_keys = Vec::new();
        while !keys.is_empty() {
            let length = varint::read_bytes(&mut keys)?.len();
            let end = filter_start - keys.len();
            last_keys.push((end - length) as u32..end as u32);
        }

        let key = |place: &Range<u32>| &bytes[place.start as usize..place.end as usize];
        let (first, last) = last_keys.first().zip(last_keys.last()).ok_or(Malformed)?;
        let shared = common_prefix(key(first), key(last));
        let leads = last_keys.iter().map(|place| lead(key(place), shared)).collect();
        Ok(Self { bytes: bytes.into(), last_keys, shared, leads, filter_start })
    }

    #[inline]
    pub fn may_contain(&self, key: &[u8]) -> bool {
        bloom::may_contain(&self.bytes[self.filter_start..], bloom::hash(key))
    }

    /// The last key of the one group that could hold `key`, which is not beyond the segment.
    pub fn group_of(&self, key: &[u8]) -> Option<&[u8]> {
        let last_key = |place: &Range<u32>| &self.bytes[place.start as usize..place.end as usize];
        let first = last_key(&self.last_keys[0]);
        // Any other key of the segment starts with the shared bytes.
        if key <= first {
            return Some(first);
        }
        let lead = lead(key, self.shared);
        let start = self.leads.partition_point(|&other| other < lead);
        let end = self.leads.partition_point(|&other| other <= lead);
        let ties = self.last_keys.get(start..end)?;
        let group = start + ties.partition_point(|place| last_key(place) < key);
        self.last_keys.get(group).map(last_key)
    }
}

/// Eight bytes from the middle of a key, as a number that sorts as they do.
fn lead(key: &[u8], skipped: usize) -> u64 {
    let rest = key.get(skipped..).unwrap_or_default();
    let padded = || std::array::from_fn(|at| rest.get(at).copied().unwrap_or(0));
    u64::from_be_bytes(rest.first_chunk().copied().unwrap_or_else(padded))
}
