//! Reads the `\xHH` that `Escaped` writes.

use std::borrow::Cow;

#[derive(Debug, thiserror::Error)]
#[error(r"a backslash must start \xHH; its own code is \x5C")]
pub struct BadEscape;

/// The reverse of `Escaped`.
pub fn unescape(text: &str) -> Result<Cow<'_, [u8]>, BadEscape> {
    let mut rest = text.as_bytes();
    if !rest.contains(&b'\\') {
        return Ok(rest.into());
    }
    let mut bytes = Vec::with_capacity(rest.len());
    while let Some(&byte) = rest.split_off_first() {
        if byte == b'\\' {
            rest = rest.strip_prefix(b"x").ok_or(BadEscape)?;
            bytes.push(take_digits(&mut rest, 16, 2, 2).ok_or(BadEscape)? as u8);
        } else {
            bytes.push(byte);
        }
    }
    Ok(bytes.into())
}

/// Takes the number that `rest` starts with, if that has at least `least` digits.
pub fn take_digits(rest: &mut &[u8], radix: u32, least: usize, most: usize) -> Option<u32> {
    let mut number = 0;
    let mut count = 0;
    for digit in rest.iter().take(most).map_while(|&byte| char::from(byte).to_digit(radix)) {
        number = number * radix + digit;
        count += 1;
    }
    if count < least {
        return None;
    }
    *rest = &rest[count..];
    Some(number)
}
