//! A group's keys: how many bytes each shares with the one before it, and the rest of it.

use std::ops::Range;

use super::integers::{self, Integers};
use super::layout::{MOST_KEY_BYTES, WORD};
use super::sections::{SectionReader, SectionWriter};
use crate::format::Malformed;
use crate::format::short::{self, common_prefix};

#[derive(Default)]
pub struct KeysBuilder {
    pub last: Vec<u8>,
    /// The length of all keys in full.
    pub total_bytes: usize,
    shared: Vec<u32>,
    rest_lengths: Vec<u32>,
    rests: Vec<u8>,
}

impl KeysBuilder {
    /// Adds a key above the last, and returns how many bytes it takes.
    #[inline]
    pub fn push(&mut self, key: &[u8]) -> usize {
        let shared = if self.shared.is_empty() { 0 } else { common_prefix(&self.last, key) };
        let rest = &key[shared..];
        self.shared.push(shared as u32);
        self.rest_lengths.push(rest.len() as u32);
        self.rests.extend_from_slice(rest);
        self.total_bytes += key.len();
        key.clone_into(&mut self.last);
        rest.len()
    }

    /// Writes the keys, and forgets all but the last.
    pub fn finish(&mut self, out: &mut SectionWriter) {
        out.count(std::mem::take(&mut self.total_bytes));
        for lengths in [&mut self.shared, &mut self.rest_lengths] {
            integers::write(out, lengths.iter().copied().map(i64::from));
            lengths.clear();
        }
        out.count(self.rests.len());
        out.body.append(&mut self.rests);
    }
}

#[derive(Clone, Copy)]
pub struct StoredKeys<'a> {
    count: usize,
    total_bytes: usize,
    shared: Integers<'a>,
    rest_lengths: Integers<'a>,
    rests: &'a [u8],
}

impl<'a> StoredKeys<'a> {
    #[inline]
    pub fn read(input: &mut SectionReader<'a>, count: usize) -> Result<Self, Malformed> {
        let total_bytes = input.count(MOST_KEY_BYTES)?;
        let shared = Integers::read(input, count)?;
        let rest_lengths = Integers::read(input, count)?;
        let rest_bytes = input.count(total_bytes)?;
        Ok(Self { count, total_bytes, shared, rest_lengths, rests: input.array(rest_bytes)? })
    }

    #[inline]
    pub fn prefetch(&self) {
        self.shared.prefetch();
        self.rest_lengths.prefetch();
        short::prefetch(self.rests);
    }

    /// How many bytes the keys' rests take.
    pub fn rest_bytes(&self) -> usize {
        self.rests.len() - WORD
    }

    #[inline]
    pub fn finder(&self) -> Finder<'a> {
        Finder { keys: *self, place: 0, key_before: Vec::new(), matched: 0 }
    }

    /// The place of a key, if it is there.
    #[inline]
    pub fn find(&self, key: &[u8]) -> Result<Option<usize>, Malformed> {
        let found = self.finder().go_on_to(key)?;
        Ok(found.is_equal.then_some(found.place))
    }

    pub fn decode(&self, keys: &mut Keys) -> Result<(), Malformed> {
        const LONG_WORD: usize = 2 * WORD;
        self.prefetch();
        keys.clear();
        keys.bytes.resize(keys.bytes.len().max(self.total_bytes + LONG_WORD), 0);
        let bytes = &mut keys.bytes[..];
        let mut rests = self.rests;
        keys.places.reserve(self.count);
        let mut previous = 0..0;
        let mut previous_shared = 0;
        let mut source = 0;
        for at in 0..self.count {
            let shared = self.shared.get(at) as usize;
            let rest_length = self.rest_lengths.get(at) as usize;
            let start = previous.end;
            let is_in_bounds = shared <= previous.len()
                && rest_length <= rests.len() - WORD
                && start + shared + rest_length <= self.total_bytes;
            if !is_in_bounds {
                return Err(Malformed);
            }

            // Reading back what was just written stalls, so an earlier key is copied if it will do.
            if shared > previous_shared {
                source = previous.start;
            }
            previous_shared = shared;
            // A copy of a fixed length needs no call. What it writes too much is written over.
            if shared > LONG_WORD {
                bytes.copy_within(source + LONG_WORD..source + shared, start + LONG_WORD);
            }
            bytes.copy_within(source..source + LONG_WORD, start);
            short::copy_at_least(rest_length, rests, &mut bytes[start + shared..]);
            rests = &rests[rest_length..];
            previous = start..start + shared + rest_length;
            keys.places.push([previous.start as u32, previous.end as u32]);
        }
        Ok(())
    }
}

/// Finds keys in ascending order, without putting any of the group's together.
pub struct Finder<'a> {
    /// Their rests start at `place`.
    keys: StoredKeys<'a>,
    place: usize,
    /// The key that was last looked for.
    key_before: Vec<u8>,
    /// How much of that the key before `place` matches. That one is below it.
    matched: usize,
}

/// The first key that is not below the one looked for.
pub struct Found {
    pub place: usize,
    pub is_equal: bool,
}

impl Finder<'_> {
    #[inline]
    pub fn seek(&mut self, key: &[u8]) -> Result<Found, Malformed> {
        self.matched = self.matched.min(common_prefix(&self.key_before, key));
        key.clone_into(&mut self.key_before);
        self.go_on_to(key)
    }

    #[inline(always)]
    fn go_on_to(&mut self, key: &[u8]) -> Result<Found, Malformed> {
        let StoredKeys { count, shared, rest_lengths, mut rests, .. } = self.keys;
        let mut matched = self.matched;
        let mut place = self.place;
        let mut is_equal = false;
        while place < count {
            let rest_length = rest_lengths.get(place) as usize;
            let (rest, later) = rests.split_at_checked(rest_length).ok_or(Malformed)?;
            let shared = shared.get(place) as usize;
            // It rises above a byte that matched.
            if shared < matched {
                break;
            }
            // If it shares more, it repeats the byte by which the one before fell short.
            if shared == matched && rest.first() >= key.get(matched) {
                let common = common_prefix(rest, &key[matched..]);
                let order = rest.get(common).cmp(&key.get(matched + common));
                if order.is_ge() {
                    is_equal = order.is_eq();
                    break;
                }
                matched += common;
            }
            rests = later;
            place += 1;
        }
        self.keys.rests = rests;
        self.matched = matched;
        self.place = place;
        Ok(Found { place, is_equal })
    }
}

/// A group's keys in full.
#[derive(Default)]
pub struct Keys {
    bytes: Vec<u8>,
    /// Where each starts and ends.
    places: Vec<[u32; 2]>,
}

impl Keys {
    #[inline]
    pub fn len(&self) -> usize {
        self.places.len()
    }

    #[inline]
    pub fn get(&self, at: usize) -> &[u8] {
        self.slice(self.places[at])
    }

    /// How many bytes its buffers take.
    pub fn memory(&self) -> usize {
        self.bytes.capacity() + self.places.capacity() * size_of::<[u32; 2]>()
    }

    /// The last key. There is one.
    #[inline]
    pub fn last(&self) -> &[u8] {
        self.get(self.len() - 1)
    }

    /// The keys at some places, in order.
    #[inline(always)]
    pub fn at(&self, places: Range<usize>) -> impl Iterator<Item = &[u8]> {
        let bytes = &self.bytes[..];
        self.places[places].iter().map(move |&[start, end]| &bytes[start as usize..end as usize])
    }

    /// Where the keys with a prefix end, among some places of which they are the first.
    #[inline]
    pub fn end_of_prefix(&self, places: Range<usize>, prefix: &[u8]) -> usize {
        let has_prefix =
            |&place: &[u32; 2]| short::strip_prefix(self.slice(place), prefix).is_some();
        places.start + self.places[places].partition_point(has_prefix)
    }

    /// How many of the keys are below `key`.
    pub fn count_below(&self, key: &[u8]) -> usize {
        self.places.partition_point(|&place| self.slice(place) < key)
    }

    pub fn clear(&mut self) {
        self.places.clear();
    }

    pub(super) fn set_only(&mut self, key: &[u8]) {
        key.clone_into(&mut self.bytes);
        self.clear();
        self.places.push([0, key.len() as u32]);
    }

    #[inline]
    fn slice(&self, [start, end]: [u32; 2]) -> &[u8] {
        &self.bytes[start as usize..end as usize]
    }
}
