//! A column's values, in one of two forms.

use std::ops::Range;

use super::integers::Integers;
use super::layout::{INTEGERS, LARGEST_TARGET, NIBBLES, PLAIN_BYTES, WORD};
use super::nibbles;
use super::sections::SectionReader;
use crate::format::numeral::Spelling;
use crate::format::zones::{Ends, first_word};
use crate::format::{Malformed, short, varint};

#[derive(Clone, Copy)]
pub enum Values<'a> {
    Strings(Strings<'a>),
    /// Each value is the spelling of an integer.
    Numerals(Spelling, Integers<'a>),
}

/// What all values start with, and the rest of each.
#[derive(Clone, Copy)]
pub struct Strings<'a> {
    pub prefix: &'a [u8],
    pub rest_lengths: Integers<'a>,
    pub rests: Rests<'a>,
}

/// What follows the prefix in each value, end to end.
#[derive(Clone, Copy)]
pub struct Rests<'a> {
    stored: &'a [u8],
    /// If they are packed as nibbles, the least of their bytes.
    least: Option<u8>,
}

impl<'a> Values<'a> {
    #[inline(always)]
    pub(super) fn read(input: &mut SectionReader<'a>, count: usize) -> Result<Self, Malformed> {
        let least = match input.byte()? {
            PLAIN_BYTES => None,
            NIBBLES => Some(input.byte()?),
            INTEGERS => {
                let spelling = Spelling::from_bytes([input.byte()?, input.byte()?, input.byte()?]);
                let spelling = spelling.ok_or(Malformed)?;
                return Ok(Self::Numerals(spelling, Integers::read(input, count)?));
            }
            _ => return Err(Malformed),
        };
        let prefix = varint::read_bytes(&mut input.head)?;
        let rest_lengths = Integers::read(input, count)?;
        let stored_bytes = input.count(usize::MAX)?;
        let rests = Rests { stored: input.array(stored_bytes)?, least };
        Ok(Self::Strings(Strings { prefix, rest_lengths, rests }))
    }

    #[inline(always)]
    pub(super) fn prefetch(&self) {
        match self {
            Self::Numerals(_, integers) => integers.prefetch(),
            Self::Strings(strings) => {
                strings.rest_lengths.prefetch();
                short::prefetch(strings.rests.stored);
            }
        }
    }

    /// The ends of all `count` values.
    pub(super) fn ends(&self, count: usize, scratch: &mut Vec<u8>) -> Result<Ends, Malformed> {
        match self {
            Self::Numerals(spelling, integers) => {
                let ends = integers.ends(count);
                Ok(Ends::of_integers(*spelling, *ends.start(), *ends.end()))
            }
            Self::Strings(strings) => {
                let mut rests = strings.rests.get(strings.places_of(0..count), scratch)?;
                let words = (0..count).map(|cell| {
                    let length = strings.rest_lengths.get(cell) as usize;
                    let word = first_word(rests, length);
                    rests = rests.get(length..).unwrap_or_default();
                    word
                });
                Ok(Ends::of_words(strings.prefix, words))
            }
        }
    }
}

impl<'a> Strings<'a> {
    /// Where some cells lie among the rests.
    #[inline]
    pub(super) fn places_of(&self, cells: Range<usize>) -> Range<usize> {
        let start = self.rest_lengths.sum(0..cells.start) as usize;
        start..start.wrapping_add(self.rest_lengths.sum(cells) as usize)
    }

    /// The rests of some cells, and a word more. Their lengths are sure to add up to the others.
    #[inline]
    pub fn rests_of<'s>(
        &self,
        cells: Range<usize>,
        scratch: &'s mut Vec<u8>,
    ) -> Result<&'s [u8], Malformed>
    where
        'a: 's,
    {
        // Or their sum could wrap.
        let lengths = self.rest_lengths.bounds();
        if *lengths.start() < 0 || *lengths.end() > u32::MAX.into() {
            return Err(Malformed);
        }
        if self.prefix.len() * cells.len() > 2 * LARGEST_TARGET {
            return Err(Malformed);
        }
        self.rests.get(self.places_of(cells), scratch)
    }
}

impl<'a> Rests<'a> {
    /// A word that starts with the bytes at some places, if those are nibbles and fit in one.
    #[inline(always)]
    pub(super) fn unpack_few(&self, places: &Range<usize>) -> Option<[u8; WORD]> {
        let are_few = places.end.wrapping_sub(places.start) <= WORD;
        let least = self.least.filter(|_| are_few)?;
        nibbles::unpack_word(self.stored, least, places.start)
    }

    /// The stored byte that holds a place, or 0.
    #[inline(always)]
    pub(super) fn byte_at(&self, place: usize) -> u8 {
        let at = if self.least.is_some() { place / 2 } else { place };
        self.stored.get(at).copied().unwrap_or(0)
    }

    /// The bytes at some places, and a word more.
    #[inline]
    pub(super) fn get<'s>(
        &self,
        places: Range<usize>,
        scratch: &'s mut Vec<u8>,
    ) -> Result<&'s [u8], Malformed>
    where
        'a: 's,
    {
        let bytes = match self.least {
            None => self.stored.get(places.start..places.end.saturating_add(WORD)),
            Some(least) => nibbles::unpack(self.stored, least, places, scratch),
        };
        bytes.filter(|bytes| bytes.len() >= WORD).ok_or(Malformed)
    }
}
