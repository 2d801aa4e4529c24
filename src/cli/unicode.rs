//! Tells UTF-16 from UTF-8, for data files and scripts alike.

use std::io::{BufRead, Cursor};

use anyhow::Context;
use encoding_rs::{Encoding, UTF_8, UTF_16BE, UTF_16LE};

/// Unmarked UTF-16 shows by the zero bytes of its delimiters, digits and line ends.
pub fn unmarked_utf16(start: &[u8]) -> Option<&'static Encoding> {
    let (units, _) = start[..start.len().min(4096)].as_chunks::<2>();
    let zeros =
        |half: usize| units.iter().filter(|unit| unit[half] == 0 && unit[1 - half] != 0).count();
    let dominates =
        |half: usize| zeros(half) * 5 > units.len() && zeros(half) > zeros(1 - half) * 4;
    [(1, UTF_16LE), (0, UTF_16BE)]
        .into_iter()
        .find(|(half, _)| dominates(*half))
        .map(|(_, encoding)| encoding)
}

/// A script without its byte-order mark, and in UTF-8 if it was UTF-16. Anything else passes as it
/// arrives, so that a program can feed commands through a pipe and wait for the answers.
pub fn script_as_utf8(mut input: impl BufRead + 'static) -> anyhow::Result<Box<dyn BufRead>> {
    let start = input.fill_buf()?;
    let (encoding, mark) =
        Encoding::for_bom(start).unwrap_or_else(|| (unmarked_utf16(start).unwrap_or(UTF_8), 0));
    input.consume(mark);
    if encoding == UTF_8 {
        return Ok(Box::new(input));
    }
    let mut bytes = Vec::new();
    input.read_to_end(&mut bytes)?;
    let text = encoding
        .decode_without_bom_handling_and_without_replacement(&bytes)
        .filter(|text| !text.contains('\0'))
        .context("it starts like UTF-16, but is not: save it as UTF-8")?;
    Ok(Box::new(Cursor::new(text.into_owned())))
}
