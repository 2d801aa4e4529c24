//! From text to a numeral. Only text that would be spelled the same again is taken.

use super::calendar::Date;
use super::{MICROSECOND_DIGITS, MOST_DIGITS, Numeral, SECONDS_PER_DAY, Style, power_of_ten};

impl Numeral {
    #[inline(always)]
    pub fn parse(text: &[u8]) -> Option<Self> {
        match text.get(4) {
            Some(b'-') => date_or_time(text),
            _ => decimal(text),
        }
    }
}

#[inline(always)]
fn decimal(text: &[u8]) -> Option<Numeral> {
    let is_negative = *text.first()? == b'-';
    let unsigned = &text[usize::from(is_negative)..];
    let mut digits: i64 = 0;
    let mut point = None;
    for (at, &byte) in unsigned.iter().enumerate() {
        let digit = byte.wrapping_sub(b'0');
        if digit < 10 {
            digits = digits.wrapping_mul(10).wrapping_add(digit.into());
        } else if byte != b'.' || point.replace(at).is_some() {
            return None;
        }
    }

    let whole_length = point.unwrap_or(unsigned.len());
    let scale = point.map_or(0, |point| unsigned.len() - point - 1);
    let is_usual = whole_length > 0
        && whole_length + scale <= usize::from(MOST_DIGITS)
        && (whole_length == 1 || unsigned[0] != b'0')
        && (scale > 0 || point.is_none())
        && (digits != 0 || !is_negative);
    if !is_usual {
        return None;
    }
    let digits = if is_negative { -digits } else { digits };
    Some(Numeral { style: Style::Decimal, digits, scale: scale as u8 })
}

#[inline]
fn date_or_time(text: &[u8]) -> Option<Numeral> {
    let (date, rest) = text.split_first_chunk()?;
    let days = days(date)?;
    let (style, time) = match rest {
        [] => return Some(Numeral { style: Style::Date, digits: days, scale: 0 }),
        [b'T', time @ .., b'Z'] => (Style::UtcTime, time),
        [b'T', time @ ..] => (Style::BareTime, time),
        [b' ', time @ ..] => (Style::SpacedTime, time),
        _ => return None,
    };
    let (clock, rest) = time.split_first_chunk()?;
    let fraction = match rest {
        [] => rest,
        [b'.', digits @ ..] if (1..=MICROSECOND_DIGITS.into()).contains(&digits.len()) => digits,
        _ => return None,
    };
    let scale = fraction.len() as u8;
    let seconds = days * SECONDS_PER_DAY + i64::from(seconds(clock)?);
    let digits = seconds * power_of_ten(scale) + i64::from(number(fraction)?);
    Some(Numeral { style, digits, scale })
}

#[inline(always)]
fn days(text: &[u8; 10]) -> Option<i64> {
    if text[7] != b'-' {
        return None;
    }
    let year = number(&text[..4])?;
    let month = number(&text[5..7])?;
    let day = number(&text[8..])?;
    Date { year, month, day }.to_days()
}

#[inline(always)]
fn seconds(clock: &[u8; 8]) -> Option<u32> {
    let hour = number(&clock[..2])?;
    let minute = number(&clock[3..5])?;
    let second = number(&clock[6..])?;
    let is_valid = clock[2] == b':' && clock[5] == b':' && hour < 24 && minute < 60 && second < 60;
    is_valid.then_some((hour * 60 + minute) * 60 + second)
}

/// Of up to six digits.
#[inline(always)]
fn number(digits: &[u8]) -> Option<u32> {
    let add =
        |number, byte: &u8| byte.is_ascii_digit().then(|| number * 10 + u32::from(byte - b'0'));
    digits.iter().try_fold(0, add)
}
