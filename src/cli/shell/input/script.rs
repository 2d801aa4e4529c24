//! Lines of a file or a pipe, in UTF-8 or UTF-16, with any line endings.

use std::collections::VecDeque;
use std::fs::File;
use std::io::{BufRead, BufReader, Cursor, Read};
use std::path::Path;

use anyhow::{Context, Result, ensure};

use crate::cli::shell::syntax::Lines;

/// Room for the largest cell, written as `\xHH`.
const LONGEST_LINE: usize = 64 << 20;

pub struct Script {
    utf8: Box<dyn BufRead>,
    /// A lone carriage return ends a line too, so one read may bring several.
    waiting: VecDeque<Vec<u8>>,
    lines_read: usize,
}

impl Script {
    pub fn open(path: &Path) -> Result<Self> {
        let open = || Self::new(BufReader::new(File::open(path)?));
        open().with_context(|| format!("{path:?}"))
    }

    pub fn new(mut input: impl BufRead + 'static) -> Result<Self> {
        let utf8: Box<dyn BufRead> = match input.fill_buf()? {
            [0xFF, 0xFE, ..] | [1..=0x7F, 0, ..] => from_utf16(input, u16::from_le_bytes)?,
            [0xFE, 0xFF, ..] | [0, 1..=0x7F, ..] => from_utf16(input, u16::from_be_bytes)?,
            _ => Box::new(input),
        };
        Ok(Self { utf8, waiting: VecDeque::new(), lines_read: 0 })
    }

    pub fn read_line(&mut self) -> Result<Option<String>> {
        self.lines_read += 1;
        let number = self.lines_read;
        if self.waiting.is_empty() {
            let mut bytes = Vec::new();
            let length =
                (&mut self.utf8).take(LONGEST_LINE as u64).read_until(b'\n', &mut bytes)?;
            ensure!(length < LONGEST_LINE, "line {number} is longer than 64 MiB");
            if length > 0 {
                let line = bytes.strip_suffix(b"\n").unwrap_or(&bytes);
                let line = line.strip_suffix(b"\r").unwrap_or(line);
                self.waiting.extend(line.split(|&byte| byte == b'\r').map(<[u8]>::to_vec));
            }
        }
        let Some(line) = self.waiting.pop_front() else { return Ok(None) };
        let line = str::from_utf8(&line).ok().with_context(|| {
            format!(
                "line {number} is not UTF-8: save the file as UTF-8, or write bytes as \"\\xHH\""
            )
        })?;
        Ok(Some(line.trim_start_matches('\u{FEFF}').to_owned()))
    }
}

impl Lines for Script {
    fn next_line(&mut self, _: bool) -> Result<Option<String>> {
        self.read_line()
    }
}

fn from_utf16(mut input: impl Read, unit: fn([u8; 2]) -> u16) -> Result<Box<dyn BufRead>> {
    let mut bytes = Vec::new();
    input.read_to_end(&mut bytes)?;
    let (pairs, odd_byte) = bytes.as_chunks();
    let text = String::from_utf16(&Vec::from_iter(pairs.iter().copied().map(unit))).ok();
    let text = text.filter(|text| odd_byte.is_empty() && !text.contains('\0'));
    Ok(Box::new(Cursor::new(text.context("it starts like UTF-16, but is not: save it as UTF-8")?)))
}
