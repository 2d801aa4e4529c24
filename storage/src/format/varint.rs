//! LEB128 integers.

use super::Malformed;

#[inline(always)]
pub fn write(out: &mut Vec<u8>, mut number: u64) {
    while number >= 0x80 {
        out.push(number as u8 | 0x80);
        number >>= 7;
    }
    out.push(number as u8);
}

#[inline(always)]
pub fn read(input: &mut &[u8]) -> Result<u64, Malformed> {
    let (number, rest) = match *input {
        [byte @ ..0x80, rest @ ..] => (u64::from(*byte), rest),
        long => read_long(long)?,
    };
    *input = rest;
    Ok(number)
}

fn read_long(input: &[u8]) -> Result<(u64, &[u8]), Malformed> {
    let mut number = 0;
    for (at, &byte) in input.iter().enumerate().take(10) {
        number |= u64::from(byte & 0x7F) << (7 * at);
        if byte < 0x80 {
            return Ok((number, &input[at + 1..]));
        }
    }
    Err(Malformed)
}

/// Writes `bytes` after their length.
#[inline]
pub fn write_bytes(out: &mut Vec<u8>, bytes: &[u8]) {
    write(out, bytes.len() as u64);
    out.extend_from_slice(bytes);
}

#[inline]
pub fn read_bytes<'a>(input: &mut &'a [u8]) -> Result<&'a [u8], Malformed> {
    let length = read(input)? as usize;
    input.split_off(..length).ok_or(Malformed)
}

/// Interleaves negative and positive numbers, so that small ones of either sign stay short.
pub fn zigzag(number: i64) -> u64 {
    ((number << 1) ^ (number >> 63)) as u64
}

pub fn unzigzag(number: u64) -> i64 {
    (number >> 1) as i64 ^ -((number & 1) as i64)
}
