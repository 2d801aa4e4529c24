//! Engine values: a list of cell versions, by id and then newest first.

use std::ops::Range;

use super::{Malformed, short, varint};

/// The `expires_at` of a cell that has no TTL of its own.
pub const NEVER: i64 = i64::MAX;

/// The length of the timestamp that a record starts with.
pub const BASE_LEN: usize = size_of::<i64>();

/// The sign bit of that timestamp, which is never negative.
const FINAL: u8 = 0x80;

/// What a delete leaves in the delta: a final record with no cells.
pub const MARK: &[u8] = &[0, 0, 0, 0, 0, 0, 0, FINAL];

const HAS_TIMESTAMP: u64 = 1;
const HAS_EXPIRY: u64 = 2;
const FLAG_BITS: u32 = 2;

/// One version of one column.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Entry<'a> {
    /// The qualifier's place in the dictionary; 0 where the key holds the qualifier.
    pub id: u8,
    pub timestamp: i64,
    pub expires_at: i64,
    pub value: &'a [u8],
}

impl Entry<'_> {
    /// What a record is sorted by.
    pub fn order(&self) -> (u8, i64) {
        (self.id, !self.timestamp)
    }
}

/// Writes a record over the contents of a buffer.
pub struct Writer<'a> {
    out: &'a mut Vec<u8>,
    base: i64,
}

impl<'a> Writer<'a> {
    pub fn new(out: &'a mut Vec<u8>) -> Self {
        out.clear();
        Self { out, base: 0 }
    }

    /// Dates the record `base`, and not by its first entry. It must be given at least one.
    pub fn set_base(&mut self, base: i64) {
        self.base = base;
        self.out.extend_from_slice(&base.to_le_bytes());
    }

    #[inline(always)]
    pub fn push(&mut self, entry: Entry<'_>) {
        if self.out.is_empty() {
            self.set_base(entry.timestamp);
        }
        if entry.timestamp == self.base && entry.expires_at == NEVER {
            return push_plain(self.out, entry.id, entry.value);
        }
        push_header(self.out, self.base, &entry, entry.value.len());
        self.out.extend_from_slice(entry.value);
    }
}

/// Appends what comes before an entry's value, for a value of `length` in a record dated `base`.
#[inline(always)]
pub fn push_header(out: &mut Vec<u8>, base: i64, entry: &Entry<'_>, length: usize) {
    let has_timestamp = entry.timestamp != base;
    let has_expiry = entry.expires_at != NEVER;
    let flags = u64::from(has_timestamp) * HAS_TIMESTAMP + u64::from(has_expiry) * HAS_EXPIRY;
    out.push(entry.id);
    varint::write(out, (length as u64) << FLAG_BITS | flags);
    if has_timestamp {
        varint::write(out, varint::zigzag(entry.timestamp.wrapping_sub(base)));
    }
    if has_expiry {
        varint::write(out, entry.expires_at.wrapping_sub(entry.timestamp) as u64);
    }
}

/// The byte after the id of a plain entry whose value is shorter than 32 bytes.
#[inline(always)]
pub fn plain_header(length: usize) -> u8 {
    (length << FLAG_BITS) as u8
}

/// Whether a record of the delta takes the place of those beneath it. Any other joins them.
#[inline]
pub fn is_final(record: &[u8]) -> bool {
    record.get(BASE_LEN - 1).is_some_and(|byte| byte & FINAL != 0)
}

pub fn make_final(record: &mut [u8]) {
    if let Some(byte) = record.get_mut(BASE_LEN - 1) {
        *byte |= FINAL;
    }
}

/// Appends an entry that has the record's own timestamp and no TTL.
#[inline(always)]
pub fn push_plain(out: &mut Vec<u8>, id: u8, value: &[u8]) {
    let header = (value.len() as u64) << FLAG_BITS;
    if header < 0x80 {
        return short::append(out, [id, header as u8], value, &[]);
    }
    out.push(id);
    varint::write(out, header);
    out.extend_from_slice(value);
}

/// Writes a record of entries made by `push_plain` over the contents of `out`.
pub fn write_plain(out: &mut Vec<u8>, timestamp: i64, entries: &[u8]) {
    out.clear();
    out.extend_from_slice(&timestamp.to_le_bytes());
    out.extend_from_slice(entries);
}

/// Like `write_plain`, for entries of distinct ids in any order. `places` is scratch.
pub fn write_plain_sorted(
    out: &mut Vec<u8>,
    timestamp: i64,
    entries: &[u8],
    places: &mut Vec<(u8, Range<usize>)>,
) {
    places.clear();
    let mut rest = entries;
    let mut start = 0;
    while let Ok(Some(entry)) = read_entry(&mut rest, timestamp) {
        let end = entries.len() - rest.len();
        places.push((entry.id, start..end));
        start = end;
    }
    places.sort_unstable_by_key(|(id, _)| *id);
    write_plain(out, timestamp, &[]);
    for (_, place) in places {
        short::append(out, [], &entries[place.clone()], &[]);
    }
}

/// Writes `entries`, which are in record order, over the contents of `out`.
pub fn write<'a>(out: &mut Vec<u8>, entries: impl IntoIterator<Item = Entry<'a>>) {
    let mut writer = Writer::new(out);
    entries.into_iter().for_each(|entry| writer.push(entry));
}

/// Reads a record without copying it.
#[derive(Clone, Copy)]
pub struct Reader<'a> {
    rest: &'a [u8],
    base: i64,
}

impl<'a> Reader<'a> {
    #[inline]
    pub fn new(record: &'a [u8]) -> Result<Self, Malformed> {
        let reader = Self::even_if_empty(record)?;
        if reader.rest.is_empty() { Err(Malformed) } else { Ok(reader) }
    }

    /// For a record cut down to some columns, which need have no entries.
    #[inline]
    pub fn even_if_empty(record: &'a [u8]) -> Result<Self, Malformed> {
        let (base, rest) = record.split_first_chunk().ok_or(Malformed)?;
        Ok(Self { rest, base: i64::from_le_bytes(*base) & i64::MAX })
    }

    /// The timestamp of the entries that have none of their own.
    #[inline]
    pub fn base(&self) -> i64 {
        self.base
    }

    /// How many bytes follow the entry last read.
    #[inline]
    pub fn remaining(&self) -> usize {
        self.rest.len()
    }

    /// Reads the next entry if it is short and has the record's own timestamp and no TTL. A loop
    /// over this alone calls nothing, and so stays in registers.
    #[inline(always)]
    pub fn read_plain(&mut self) -> Option<Entry<'a>> {
        let (&[id, header], rest) = self.rest.split_first_chunk()?;
        if u64::from(header) & (0x80 | HAS_TIMESTAMP | HAS_EXPIRY) != 0 {
            return None;
        }
        let (value, later) = rest.split_at_checked(usize::from(header >> FLAG_BITS))?;
        self.rest = later;
        Some(Entry { id, timestamp: self.base, expires_at: NEVER, value })
    }

    #[inline(always)]
    pub fn read(&mut self) -> Result<Option<Entry<'a>>, Malformed> {
        read_entry(&mut self.rest, self.base)
    }
}

#[inline(always)]
pub fn read_entry<'a>(rest: &mut &'a [u8], base: i64) -> Result<Option<Entry<'a>>, Malformed> {
    let Some(&id) = rest.split_off_first() else { return Ok(None) };
    let header = varint::read(rest)?;
    let mut timestamp = base;
    let mut expires_at = NEVER;
    if header & (HAS_TIMESTAMP | HAS_EXPIRY) != 0 {
        if header & HAS_TIMESTAMP != 0 {
            timestamp = timestamp.wrapping_add(varint::unzigzag(varint::read(rest)?));
        }
        if header & HAS_EXPIRY != 0 {
            expires_at = timestamp.wrapping_add(varint::read(rest)? as i64);
        }
    }
    let length = usize::try_from(header >> FLAG_BITS).map_err(|_| Malformed)?;
    let value = rest.split_off(..length).ok_or(Malformed)?;
    Ok(Some(Entry { id, timestamp, expires_at, value }))
}

pub fn entries(record: &[u8]) -> Result<Vec<Entry<'_>>, Malformed> {
    let mut reader = Reader::new(record)?;
    std::iter::from_fn(|| reader.read().transpose()).collect()
}

#[cfg(test)]
mod tests {
    use proptest::collection::vec;
    use proptest::prelude::*;

    use super::*;

    #[test]
    fn the_bytes_are_those_of_the_format_page() {
        let first = Entry { id: 0, timestamp: 10, expires_at: NEVER, value: b"ab" };
        let second = Entry { id: 1, timestamp: 9, expires_at: 14, value: b"c" };
        let mut record = Vec::new();
        write(&mut record, [first, second]);
        assert_eq!(record, b"\x0A\0\0\0\0\0\0\0\x00\x08ab\x01\x07\x01\x05c");
    }

    proptest! {
        #![proptest_config(crate::format::seeded())]

        #[test]
        fn a_record_reads_back(cells in vec(
            (any::<u8>(), prop_oneof![0..2i64, 0..NEVER], prop_oneof![Just(NEVER), 0..NEVER], vec(any::<u8>(), 0..70)),
            1..8,
        )) {
            let written: Vec<_> = (cells.iter())
                .map(|&(id, timestamp, expires_at, ref value)| Entry { id, timestamp, expires_at, value })
                .collect();
            let mut record = Vec::new();
            write(&mut record, written.iter().copied());
            prop_assert_eq!(entries(&record), Ok(written));
            prop_assert_eq!(entries(&record[..record.len() - 1]), Err(Malformed));
        }

        #[test]
        fn noise_never_reads_past_its_end(noise in vec(any::<u8>(), 0..40)) {
            let read = entries(&noise).unwrap_or_default();
            prop_assert!(read.iter().map(|entry| entry.value.len() + 2).sum::<usize>() <= noise.len());
        }
    }
}
