//! Scripts for the shell and for SQL, in UTF-8 or UTF-16.

use std::io::{BufRead, Cursor};

use anyhow::Context;
use encoding_rs::UTF_8;

use super::decoder::{Decoder, unicode_form};

/// A script without its byte-order mark, and in UTF-8 if it was UTF-16. Anything else passes as it
/// arrives, so that a program can feed commands through a pipe and wait for the answers.
pub fn script_as_utf8(mut input: impl BufRead + 'static) -> anyhow::Result<Box<dyn BufRead>> {
    let (encoding, mark) = unicode_form(input.fill_buf()?).unwrap_or((UTF_8, 0));
    input.consume(mark);
    if encoding == UTF_8 {
        return Ok(Box::new(input));
    }
    let mut decoder = Decoder::new(input, Some(encoding))?;
    let mut text = String::new();
    let not_utf16 = "it starts like UTF-16, but is not: save it as UTF-8";
    while decoder.append_to(&mut text).ok().context(not_utf16)? {}
    Ok(Box::new(Cursor::new(text)))
}
