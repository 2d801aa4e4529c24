//! A group as it is stored: followed by the nearest keys of the groups on either side.
//!
//! They let a reader stop without reading a group that it has no use for, which may be a value of
//! megabytes, or damaged.

use byteorder::{ByteOrder, LittleEndian};

use super::short::common_prefix;
use super::{Malformed, varint};

const LENGTH_BYTES: usize = size_of::<u32>();

/// Each key is empty where the segment ends.
#[derive(Default)]
pub struct Neighbours {
    /// The last key of the group before.
    pub previous: Vec<u8>,
    /// The first key of the group after.
    pub next: Vec<u8>,
}

/// Makes an entry of a group, in place.
pub fn append(group: &mut Vec<u8>, last_key: &[u8], previous: &[u8], next: &[u8]) {
    let start = group.len();
    for key in [previous, next] {
        let shared = common_prefix(last_key, key);
        varint::write(group, shared as u64);
        varint::write_bytes(group, &key[shared..]);
    }
    let length = (group.len() - start) as u32;
    group.extend_from_slice(&length.to_le_bytes());
}

#[inline]
pub fn group_of(entry: &[u8]) -> Result<&[u8], Malformed> {
    split(entry).map(|(group, _)| group)
}

impl Neighbours {
    /// Takes those of an entry that is stored under `last_key`.
    pub fn decode(&mut self, entry: &[u8], last_key: &[u8]) -> Result<(), Malformed> {
        let (_, mut encoded) = split(entry)?;
        for key in [&mut self.previous, &mut self.next] {
            let shared = usize::try_from(varint::read(&mut encoded)?).map_err(|_| Malformed)?;
            let start = last_key.get(..shared).ok_or(Malformed)?;
            let rest = varint::read_bytes(&mut encoded)?;
            key.clear();
            // All at once, since growing it is slow in a fragmented heap.
            key.reserve(start.len() + rest.len());
            key.extend_from_slice(start);
            key.extend_from_slice(rest);
        }
        // Or a reader that follows them could go round for ever.
        let is_in_order =
            &self.previous[..] < last_key && (self.next.is_empty() || last_key < &self.next[..]);
        if is_in_order { Ok(()) } else { Err(Malformed) }
    }
}

#[inline]
fn split(entry: &[u8]) -> Result<(&[u8], &[u8]), Malformed> {
    let (rest, length) = entry.split_last_chunk::<LENGTH_BYTES>().ok_or(Malformed)?;
    let start = rest.len().checked_sub(LittleEndian::read_u32(length) as usize).ok_or(Malformed)?;
    Ok(rest.split_at(start))
}
