//! Reads CSV in UTF-8 with a header line, and refuses what would be misread.

use std::fs::File;
use std::io::{BufRead, BufReader};
use std::path::Path;

use anyhow::{Context, bail, ensure};
use csv_core::ReadRecordResult;

/// One stray quote must not pull a whole file into memory.
const LONGEST_RECORD: usize = 64 << 20;

/// Built on the core parser, since the `csv` reader lets an open quote swallow the rest of a file
/// and miscounts lines that end in CRLF.
pub struct Records {
    input: BufReader<File>,
    parser: csv_core::Reader,
    buffer: Vec<u8>,
    ends: Vec<usize>,
    pub bytes_read: u64,
}

pub struct Record<'a> {
    pub line: u64,
    text: &'a str,
    ends: &'a [usize],
}

impl<'a> Record<'a> {
    pub fn len(&self) -> usize {
        self.ends.len()
    }

    pub fn field(&self, at: usize) -> &'a str {
        &self.text[at.checked_sub(1).map_or(0, |before| self.ends[before])..self.ends[at]]
    }
}

impl Records {
    pub fn open(path: &Path) -> anyhow::Result<Self> {
        let input = BufReader::with_capacity(1 << 16, File::open(path)?);
        Ok(Self {
            input,
            parser: csv_core::Reader::new(),
            buffer: vec![0; 1024],
            ends: vec![0; 64],
            bytes_read: 0,
        })
    }

    pub fn header(&mut self) -> anyhow::Result<Vec<String>> {
        let record = self.read()?.context("the file is empty; it needs a header line")?;
        let header: Vec<String> = (0..record.len()).map(|at| record.field(at).to_owned()).collect();
        let mut names: Vec<&String> = header.iter().collect();
        names.sort();
        if let Some(pair) = names.windows(2).find(|pair| pair[0] == pair[1]) {
            bail!("the header names column {:?} twice", pair[0]);
        }
        Ok(header)
    }

    pub fn read(&mut self) -> anyhow::Result<Option<Record<'_>>> {
        if !self.skip_line_ends()? {
            return Ok(None);
        }
        let (line, mut length, mut fields) = (self.parser.line(), 0, 0);
        loop {
            let input = self.input.fill_buf()?;
            let at_end = input.is_empty();
            let input = if at_end { b"\n" } else { input };
            let (result, read, written, ended) = self.parser.read_record(
                input,
                &mut self.buffer[length..],
                &mut self.ends[fields..],
            );
            self.consume(if at_end { 0 } else { read });
            (length, fields) = (length + written, fields + ended);
            ensure!(
                length + fields <= LONGEST_RECORD,
                "line {line} is longer than 64 MiB; is a quote left open?"
            );
            match result {
                ReadRecordResult::InputEmpty => {
                    ensure!(!at_end, "line {line} opens a quote that is never closed")
                }
                ReadRecordResult::OutputFull => self.buffer.resize(2 * length, 0),
                ReadRecordResult::OutputEndsFull => self.ends.resize(2 * fields, 0),
                ReadRecordResult::Record | ReadRecordResult::End => break,
            }
        }
        let ends = &self.ends[..fields];
        let is_text = |text: &&str| {
            !text.contains('\0') && ends.iter().all(|&end| text.is_char_boundary(end))
        };
        let text = str::from_utf8(&self.buffer[..length]).ok().filter(is_text);
        let text = text.with_context(|| {
            format!("line {line} is not UTF-8 text; save the file as CSV in UTF-8")
        })?;
        Ok(Some(Record { line, text, ends }))
    }

    /// Returns whether anything follows them.
    fn skip_line_ends(&mut self) -> anyhow::Result<bool> {
        while let Some(&byte) = self.input.fill_buf()?.first() {
            if byte != b'\r' && byte != b'\n' {
                return Ok(true);
            }
            self.parser.set_line(self.parser.line() + u64::from(byte == b'\n'));
            self.consume(1);
        }
        Ok(false)
    }

    fn consume(&mut self, bytes: usize) {
        self.input.consume(bytes);
        self.bytes_read += bytes as u64;
    }
}
