//! A column's values: what they all start with, and the rest of each.

use std::ops::Range;

use super::integers::Integers;
use super::sections::SectionReader;
use super::{NIBBLES, PLAIN_BYTES, WORD, nibbles};
use crate::format::{Malformed, varint};

#[derive(Clone, Copy)]
pub struct Values<'a> {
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
    pub fn read(input: &mut SectionReader<'a>, count: usize) -> Result<Self, Malformed> {
        let least = match input.byte()? {
            PLAIN_BYTES => None,
            NIBBLES => Some(input.byte()?),
            _ => return Err(Malformed),
        };
        let prefix = varint::read_bytes(&mut input.head)?;
        let rest_lengths = Integers::read(input, count)?;
        let stored_bytes = input.count(usize::MAX)?;
        let rests = Rests { stored: input.array(stored_bytes)?, least };
        Ok(Self { prefix, rest_lengths, rests })
    }

    /// Where some cells lie among the rests.
    #[inline]
    pub fn places_of(&self, cells: Range<usize>) -> Range<usize> {
        let start = self.rest_lengths.sum(0..cells.start) as usize;
        start..start.wrapping_add(self.rest_lengths.sum(cells) as usize)
    }
}

impl<'a> Rests<'a> {
    /// The bytes at some places, and a word more.
    #[inline]
    pub fn get<'s>(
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
