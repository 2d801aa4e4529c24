//! Bytes from a run of sixteen values, two to a byte. The text of a number or a date is such.
//!
//! A general compressor gains little on digits, and takes far longer over it.

use std::ops::Range;

use super::layout::WORD;

const LARGEST_NIBBLE: u8 = 0x0F;

/// The least of the bytes, if they are close enough to it to be packed.
pub fn least_of(bytes: &[u8]) -> Option<u8> {
    let least = bytes.iter().copied().min()?;
    let greatest = bytes.iter().copied().max()?;
    (greatest - least <= LARGEST_NIBBLE).then_some(least)
}

/// Appends each byte's excess over `least`. The first of a pair goes in the low half.
pub fn pack(bytes: &[u8], least: u8, out: &mut Vec<u8>) {
    let (pairs, odd) = bytes.as_chunks();
    let both_least = u16::from_le_bytes([least; 2]);
    out.extend(pairs.iter().map(|&pair| {
        let excesses = u16::from_le_bytes(pair) - both_least;
        (excesses | excesses >> 4) as u8
    }));
    out.extend(odd.iter().map(|byte| byte - least));
}

/// Some of the bytes that were packed, and then a word of padding. `None` if there are too few.
#[inline]
pub fn unpack<'s>(
    packed: &[u8],
    least: u8,
    places: Range<usize>,
    scratch: &'s mut Vec<u8>,
) -> Option<&'s [u8]> {
    let packed = packed.get(places.start / 2..places.end.div_ceil(2))?;
    scratch.resize(scratch.len().max(2 * packed.len() + WORD), 0);
    let both_least = u16::from_le_bytes([least; 2]);
    for (pair, &byte) in scratch.as_chunks_mut().0.iter_mut().zip(packed) {
        let excesses = (u16::from(byte) | u16::from(byte) << 4) & 0x0F0F;
        *pair = excesses.wrapping_add(both_least).to_le_bytes();
    }
    scratch.get(places.start % 2..)?.get(..places.len() + WORD)
}

/// Unpacks a word of bytes from the place `start` on, with no loop. Those beyond the packed ones
/// mean nothing. `None` if `packed` ends within a word of there.
#[inline(always)]
pub fn unpack_word(packed: &[u8], least: u8, start: usize) -> Option<[u8; WORD]> {
    let word = u128::from_le_bytes(*packed.get(start / 2..)?.first_chunk()?);
    let nibbles = (word >> (start % 2 * 4)) as u64;
    let low = spread(nibbles as u32);
    let high = spread((nibbles >> u32::BITS) as u32);
    let excesses = u128::from(high) << u64::BITS | u128::from(low);
    Some(excesses.wrapping_add(u128::from_le_bytes([least; WORD])).to_le_bytes())
}

/// Gives each of eight nibbles a byte of its own.
#[inline(always)]
fn spread(nibbles: u32) -> u64 {
    let mut word = u64::from(nibbles);
    // Each step halves the runs of nibbles, and moves every other one up.
    word = (word | word << 16) & 0x0000_FFFF_0000_FFFF;
    word = (word | word << 8) & 0x00FF_00FF_00FF_00FF;
    (word | word << 4) & 0x0F0F_0F0F_0F0F_0F0F
}
