//! The engine's column families, and the ids that divide the two shared ones.

use std::borrow::Cow;

use byteorder::{BigEndian, ByteOrder};

/// A column family.
#[derive(Debug)]
pub(crate) struct Space {
    pub(super) name: Cow<'static, str>,
}

/// The recent writes of all families.
pub(crate) static DELTA: Space = Space { name: Cow::Borrowed("delta") };

/// The segments of all families. It is never compacted.
pub(crate) static SEGMENTS: Space = Space { name: Cow::Borrowed("segments") };

impl Space {
    /// Where format 1 keeps a family's records.
    pub fn of_family(id: u64) -> Self {
        Self { name: format!("family-{id}").into() }
    }

    pub(super) fn family_named(name: &str) -> Option<u64> {
        name.strip_prefix("family-")?.parse().ok()
    }
}

/// The engine keys that a range starts at and ends before.
pub(crate) type Bounds = [Vec<u8>; 2];

/// What every key of a shared space starts with: an id in seven bytes, then a tag.
pub(crate) type Prefix = [u8; 8];

#[inline]
pub(crate) fn prefix(id: u64, tag: u8) -> Prefix {
    (id << u8::BITS | u64::from(tag)).to_be_bytes()
}

pub(super) fn id_of(key: &[u8]) -> Option<u64> {
    key.get(..7).map(|id| BigEndian::read_uint(id, 7))
}

pub(super) fn tag_of(key: &[u8]) -> Option<u8> {
    key.get(7).copied()
}
