//! The values of Ruby's strings and numbers.

use harrowdb::internal::escapes::take_digits;

use super::error::NOT_RUBY;
use super::value::Value;

/// Only `\\` and `\'` are escapes.
pub fn single_quoted(body: &str) -> Vec<u8> {
    let (mut bytes, mut rest) = (Vec::new(), body.as_bytes());
    while let [b'\\', byte @ (b'\\' | b'\''), tail @ ..] | [byte, tail @ ..] = rest {
        bytes.push(*byte);
        rest = tail;
    }
    bytes
}

pub fn double_quoted(body: &str) -> Result<Vec<u8>, String> {
    let (mut bytes, mut rest) = (Vec::new(), body.as_bytes());
    loop {
        match rest {
            [] => return Ok(bytes),
            [b'#', b'{', ..] => return Err(format!("cannot fill in #{{...}}: {NOT_RUBY}")),
            [b'\\', escape @ ..] => {
                rest = escape;
                unescape(&mut rest, &mut bytes)?;
            }
            [byte, tail @ ..] => {
                bytes.push(*byte);
                rest = tail;
            }
        }
    }
}

/// Moves the escape that follows a backslash from `rest` to `bytes`.
fn unescape(rest: &mut &[u8], bytes: &mut Vec<u8>) -> Result<(), String> {
    if let Some(octal) = take_digits(rest, 8, 1, 3) {
        bytes.push(octal as u8);
        return Ok(());
    }
    let byte = match *rest.split_off_first().ok_or("a string ends in a backslash")? {
        b'\n' => return Ok(()),
        b'u' => {
            let letter = take_code_point(rest).and_then(char::from_u32);
            let letter = letter.ok_or(r"\u needs the four hex digits of a Unicode character")?;
            bytes.extend(letter.to_string().bytes());
            return Ok(());
        }
        b'x' => take_digits(rest, 16, 1, 2).ok_or(r"\x needs one or two hex digits")? as u8,
        b'c' | b'C' | b'M' => return Err(r"write control and meta escapes as \xHH".into()),
        b'a' => 0x07,
        b'b' => 0x08,
        b'e' => 0x1B,
        b'f' => 0x0C,
        b'n' => b'\n',
        b'r' => b'\r',
        b's' => b' ',
        b't' => b'\t',
        b'v' => 0x0B,
        itself => itself,
    };
    bytes.push(byte);
    Ok(())
}

fn take_code_point(rest: &mut &[u8]) -> Option<u32> {
    let Some(braced) = rest.strip_prefix(b"{") else { return take_digits(rest, 16, 4, 4) };
    *rest = braced;
    let code = take_digits(rest, 16, 1, 6)?;
    *rest = rest.strip_prefix(b"}")?;
    Some(code)
}

/// A fraction or a huge integer becomes its text, which is all that a command can do with it.
pub fn number(literal: &str) -> Option<Value> {
    let plain = literal.replace('_', "").to_ascii_lowercase();
    let (sign, unsigned) = plain.strip_prefix('-').map_or(("", &*plain), |digits| ("-", digits));
    let (radix, digits) = match unsigned.as_bytes() {
        [b'0', b'x', ..] => (16, &unsigned[2..]),
        [b'0', b'b', ..] => (2, &unsigned[2..]),
        [b'0', b'0'..=b'9', ..] => (8, unsigned),
        _ => (10, unsigned),
    };
    match i64::from_str_radix(&format!("{sign}{digits}"), radix) {
        Ok(number) => Some(Value::Integer(number)),
        Err(_) if radix != 10 => None,
        Err(_) if digits.bytes().all(|byte| byte.is_ascii_digit()) => {
            Some(Value::Text(plain.into()))
        }
        Err(_) => Some(Value::Text(format!("{:?}", plain.parse::<f64>().ok()?).into())),
    }
}
