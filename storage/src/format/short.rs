//! Qualifiers and values are mostly a few bytes long, where a call to compare or copy them costs
//! more than the work. These cover such a slice with two words that overlap.

#[inline(always)]
pub fn equal(a: &[u8], b: &[u8]) -> bool {
    #[inline(always)]
    fn ends<const N: usize>(bytes: &[u8]) -> Option<([u8; N], [u8; N])> {
        Some((*bytes.first_chunk()?, *bytes.last_chunk()?))
    }
    a.len() == b.len()
        && match a.len() {
            1 => a[0] == b[0],
            2..4 => ends::<2>(a) == ends(b),
            4..8 => ends::<4>(a) == ends(b),
            8..=16 => ends::<8>(a) == ends(b),
            17..=32 => ends::<16>(a) == ends(b),
            _ => a == b,
        }
}

#[inline(always)]
pub fn strip_prefix<'a>(bytes: &'a [u8], prefix: &[u8]) -> Option<&'a [u8]> {
    let (start, rest) = bytes.split_at_checked(prefix.len())?;
    equal(start, prefix).then_some(rest)
}

/// How many bytes two slices start with in common.
#[inline]
pub fn common_prefix(a: &[u8], b: &[u8]) -> usize {
    let mut common = 0;
    for (a, b) in a.as_chunks::<8>().0.iter().zip(b.as_chunks().0) {
        let differences = u64::from_le_bytes(*a) ^ u64::from_le_bytes(*b);
        if differences != 0 {
            return common + (differences.trailing_zeros() / u8::BITS) as usize;
        }
        common += 8;
    }
    common + a[common..].iter().zip(&b[common..]).take_while(|(a, b)| a == b).count()
}

/// Whether `a` sorts before `b`.
#[inline(always)]
pub fn is_less(a: &[u8], b: &[u8]) -> bool {
    let common = common_prefix(a, b);
    a.get(common) < b.get(common)
}

/// The one that sorts later. It is for the starts of ranges, which are often empty. An empty slice
/// may point to no memory, and `memcmp` with AVX-512 then takes a slow masked load from there.
#[inline(always)]
pub fn later<'a>(a: &'a [u8], b: &'a [u8]) -> &'a [u8] {
    if is_less(a, b) { b } else { a }
}

/// Copies the first `length` bytes, and perhaps more. Both slices have at least 16.
#[inline(always)]
pub fn copy_at_least(length: usize, from: &[u8], to: &mut [u8]) {
    // Not an `else`, of which the compiler would make one call with a choice of lengths.
    to[..16].copy_from_slice(&from[..16]);
    if length > 16 {
        to[..length].copy_from_slice(&from[..length]);
    }
}

/// Asks memory for some bytes all at once. A reader whose steps each depend on the last would
/// otherwise wait for it at every one.
#[inline(always)]
pub fn prefetch(bytes: &[u8]) {
    const CACHE_LINE: usize = 64;
    std::hint::black_box(bytes.iter().step_by(CACHE_LINE).fold(0, |all, byte| all | byte));
}

/// The spare capacity that lets `append` take its fast path.
pub const WINDOW: usize = 48;

/// Appends several slices, growing the vector once for all of them if they are short.
#[inline(always)]
pub fn append<const N: usize>(out: &mut Vec<u8>, header: [u8; N], first: &[u8], second: &[u8]) {
    let start = out.len();
    let length = N + first.len() + second.len();
    if length > WINDOW {
        return append_long(out, [&header, first, second]);
    }
    out.extend_from_slice(&[0; WINDOW]);
    let window = &mut out[start..][..length];
    window[..N].copy_from_slice(&header);
    let (to_first, to_second) = window[N..].split_at_mut(first.len());
    copy(first, to_first);
    copy(second, to_second);
    out.truncate(start + length);
}

fn append_long(out: &mut Vec<u8>, slices: [&[u8]; 3]) {
    slices.iter().for_each(|slice| out.extend_from_slice(slice));
}

/// The slices are of one length.
#[inline(always)]
pub fn copy(from: &[u8], to: &mut [u8]) {
    #[inline(always)]
    fn in_words<const N: usize>(from: &[u8], to: &mut [u8]) {
        let last = from.len() - N;
        to[..N].copy_from_slice(&from[..N]);
        to[last..][..N].copy_from_slice(&from[last..][..N]);
    }
    match from.len() {
        0 => {}
        1 => to[0] = from[0],
        2..4 => in_words::<2>(from, to),
        4..8 => in_words::<4>(from, to),
        8..=16 => in_words::<8>(from, to),
        17..=32 => in_words::<16>(from, to),
        _ => to.copy_from_slice(from),
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn every_length_and_position_counts() {
        for length in 0..40 {
            let bytes = Vec::from_iter(1..=length);
            let mut out = vec![0];
            append(&mut out, [7, 8], &bytes, &bytes);
            assert_eq!(out, [&[0, 7, 8], &bytes[..], &bytes].concat());
            assert!(equal(&bytes, &bytes.clone()) && !equal(&bytes, &out));
            for at in 0..bytes.len() {
                let mut other = bytes.clone();
                other[at] = 0;
                assert!(!equal(&bytes, &other));
                assert!(is_less(&other, &bytes) && !is_less(&bytes, &other));
                assert!(is_less(&bytes[..at], &bytes) && !is_less(&bytes, &bytes));
                assert_eq!(later(&bytes[..at], &bytes), bytes);
                assert_eq!(later(&bytes, &other), bytes);
            }
        }
    }
}
