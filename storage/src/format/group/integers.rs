//! An array of integers: the least of them, and each one's excess in as few bytes as all need.
//!
//! An array whose numbers are all equal takes no room in the body, and most arrays are such.

use std::ops::{Range, RangeInclusive};

use byteorder::{ByteOrder, LittleEndian};

use super::sections::{SectionReader, SectionWriter};
use crate::format::{Malformed, short, varint};

const WIDEST: usize = size_of::<u64>();
const NO_EXCESSES: &[u8] = &[0; WIDEST];

/// Returns the least and the greatest.
pub fn write(
    out: &mut SectionWriter,
    numbers: impl ExactSizeIterator<Item = i64> + Clone,
) -> RangeInclusive<i64> {
    let ends = ends_of(numbers.clone());
    let width = width_between(&ends);
    out.head.push(width as u8);
    varint::write(&mut out.head, varint::zigzag(*ends.start()));
    append_excesses(&mut out.body, numbers, *ends.start(), width);
    ends
}

#[inline(always)]
fn ends_of(numbers: impl Iterator<Item = i64> + Clone) -> RangeInclusive<i64> {
    let first = numbers.clone().next().unwrap_or(0);
    // This test is much faster than finding the ends, and most often settles it.
    let is_constant = numbers.clone().fold(0, |differences, it| differences | (it ^ first)) == 0;
    let mut least = first;
    let mut greatest = first;
    if !is_constant {
        for number in numbers {
            least = least.min(number);
            greatest = greatest.max(number);
        }
    }
    least..=greatest
}

fn width_between(ends: &RangeInclusive<i64>) -> usize {
    let bits = u64::BITS - ends.end().abs_diff(*ends.start()).leading_zeros();
    bits.div_ceil(u8::BITS) as usize
}

#[inline(always)]
fn mask_of(width: usize) -> u64 {
    ((1u128 << (8 * width)) - 1) as u64
}

#[inline(always)]
fn append_excesses(
    out: &mut Vec<u8>,
    numbers: impl ExactSizeIterator<Item = i64>,
    least: i64,
    width: usize,
) {
    if width == 0 {
        return;
    }
    // Each is written at full width, and the next overwrites its unused bytes.
    let mut end = out.len();
    out.resize(end + numbers.len() * width + WIDEST, 0);
    for number in numbers {
        LittleEndian::write_u64(&mut out[end..], number.abs_diff(least));
        end += width;
    }
    out.truncate(end);
}

/// An array that is in no group.
pub struct OwnedIntegers {
    least: i64,
    width: usize,
    /// With a word to spare.
    excesses: Box<[u8]>,
}

impl OwnedIntegers {
    pub fn new(numbers: impl ExactSizeIterator<Item = i64> + Clone) -> Self {
        let ends = ends_of(numbers.clone());
        let least = *ends.start();
        // These widths are read several numbers at a time.
        let width = match width_between(&ends) {
            0 => 0,
            least_width => least_width.next_power_of_two(),
        };
        let mut excesses = Vec::with_capacity(numbers.len() * width + WIDEST);
        append_excesses(&mut excesses, numbers, least, width);
        excesses.extend([0; WIDEST]);
        Self { least, width, excesses: excesses.into() }
    }

    pub fn bytes(&self) -> usize {
        self.excesses.len()
    }

    #[inline(always)]
    pub fn as_integers(&self) -> Integers<'_> {
        let Self { least, width, ref excesses } = *self;
        Integers { least, width, mask: mask_of(width), excesses }
    }
}

#[derive(Clone, Copy)]
pub struct Integers<'a> {
    least: i64,
    width: usize,
    mask: u64,
    excesses: &'a [u8],
}

impl<'a> Integers<'a> {
    #[inline(always)]
    pub(super) fn read(input: &mut SectionReader<'a>, count: usize) -> Result<Self, Malformed> {
        let width = input.count(WIDEST)?;
        let least = varint::unzigzag(varint::read(&mut input.head)?);
        let in_body = input.array(count * width)?;
        // `get` reads a word whatever the width, and one in the body may have to come from memory.
        let excesses = if width == 0 { NO_EXCESSES } else { in_body };
        Ok(Self { least, width, mask: mask_of(width), excesses })
    }

    /// Three arrays in a row, which are most often all zeros.
    #[inline(always)]
    pub(super) fn read_three(
        input: &mut SectionReader<'a>,
        count: usize,
    ) -> Result<[Self; 3], Malformed> {
        if let Some(rest) = input.head.strip_prefix(&[0; 6]) {
            input.head = rest;
            return Ok([Self { least: 0, width: 0, mask: 0, excesses: NO_EXCESSES }; 3]);
        }
        Ok([Self::read(input, count)?, Self::read(input, count)?, Self::read(input, count)?])
    }

    #[inline(always)]
    pub(super) fn prefetch(&self) {
        short::prefetch(self.excesses);
    }

    /// The one value of an array whose numbers are all equal.
    #[inline(always)]
    pub fn constant(&self) -> Option<i64> {
        (self.width == 0).then_some(self.least)
    }

    /// `at` is below the count that the array was read with.
    #[inline(always)]
    pub fn get(&self, at: usize) -> i64 {
        self.locate(at).get()
    }

    /// Like `get`, but it does not wait for memory yet.
    #[inline(always)]
    pub fn locate(&self, at: usize) -> Located<'a> {
        let excess = self.excesses[at * self.width..].first_chunk();
        Located {
            least: self.least,
            mask: self.mask,
            excess: excess.expect("it has a word to spare"),
        }
    }

    /// No number lies outside these, though the greatest may lie well inside.
    #[inline(always)]
    pub fn bounds(&self) -> RangeInclusive<i64> {
        match self.least.checked_add_unsigned(self.mask) {
            Some(greatest) => self.least..=greatest,
            None => i64::MIN..=i64::MAX,
        }
    }

    /// The least and the greatest of all `count` numbers.
    #[inline]
    pub fn ends(&self, count: usize) -> RangeInclusive<i64> {
        let bytes = &self.excesses[..count * self.width];
        let greatest = match self.width {
            0 => None,
            1 => bytes.iter().copied().max().map(|excess| self.least.wrapping_add(excess.into())),
            _ => (0..count).map(|at| self.get(at)).max(),
        };
        self.least..=greatest.unwrap_or(self.least)
    }

    /// The end of the equal numbers that `places` start with. There is at least one place.
    #[inline(always)]
    pub fn end_of_run(&self, places: Range<usize>) -> usize {
        let length = match self.width {
            0 => None,
            1 => {
                let excesses = &self.excesses[places.clone()];
                excesses.iter().position(|&excess| excess != excesses[0])
            }
            _ => places.clone().position(|at| self.get(at) != self.get(places.start)),
        };
        length.map_or(places.end, |length| places.start + length)
    }

    /// Appends what `map` makes of some numbers. The usual widths have loops that can be vectorised.
    #[inline(always)]
    pub fn append_mapped<T>(
        &self,
        places: Range<usize>,
        out: &mut Vec<T>,
        mut map: impl FnMut(i64) -> T,
    ) {
        let least = self.least;
        let mut of = |excess: u32| map(least.wrapping_add(excess.into()));
        let bytes = &self.excesses[places.start * self.width..places.end * self.width];
        match self.width {
            0 => out.extend(places.map(|_| of(0))),
            1 => out.extend(bytes.iter().map(|&it| of(it.into()))),
            2 => {
                out.extend(bytes.as_chunks().0.iter().map(|&it| of(u16::from_le_bytes(it).into())))
            }
            3 => {
                let widened = |&[low, middle, high]: &[u8; 3]| [low, middle, high, 0];
                out.extend(
                    bytes.as_chunks().0.iter().map(|it| of(u32::from_le_bytes(widened(it)))),
                );
            }
            4 => out.extend(bytes.as_chunks().0.iter().map(|&it| of(u32::from_le_bytes(it)))),
            8 => {
                let number = |&it| least.wrapping_add(i64::from_le_bytes(it));
                out.extend(bytes.as_chunks().0.iter().map(number).map(map));
            }
            _ => out.extend(places.map(|at| map(self.get(at)))),
        }
    }

    #[inline(always)]
    pub fn sum(&self, places: Range<usize>) -> i64 {
        let of_least = self.least.wrapping_mul(places.len() as i64);
        match self.width {
            0 => of_least,
            1 => {
                let excess: u32 = self.excesses[places].iter().copied().map(u32::from).sum();
                of_least.wrapping_add(excess.into())
            }
            _ => places.map(|at| self.get(at)).fold(0, i64::wrapping_add),
        }
    }
}

/// One number of an array, found and not yet read.
#[derive(Clone, Copy)]
pub struct Located<'a> {
    least: i64,
    mask: u64,
    excess: &'a [u8; WIDEST],
}

impl Located<'_> {
    #[inline(always)]
    pub fn get(&self) -> i64 {
        self.least.wrapping_add((u64::from_le_bytes(*self.excess) & self.mask) as i64)
    }

    #[inline(always)]
    pub fn first_byte(&self) -> u8 {
        self.excess[0]
    }
}
