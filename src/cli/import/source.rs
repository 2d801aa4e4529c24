//! The bytes of a file or of standard input, unpacked.

use std::fs::File;
use std::io::{self, Cursor, Read};

use anyhow::bail;
use flate2::read::MultiGzDecoder;
use indicatif::ProgressBar;

use super::args::Args;
use crate::cli::progress;

pub type Bytes = Box<dyn Read + Send>;

pub struct Source {
    pub bytes: Bytes,
    pub is_gzip: bool,
    pub is_parquet: bool,
    pub bar: ProgressBar,
}

impl Source {
    pub fn open(args: &Args) -> anyhow::Result<Self> {
        let (bytes, length): (Bytes, _) = if args.reads_stdin() {
            (Box::new(io::stdin()), None)
        } else {
            let file = File::open(&args.file)?;
            let length =
                Some(file.metadata()?).filter(|about| about.is_file()).map(|about| about.len());
            (Box::new(file), length)
        };
        let bar = match length {
            Some(length) => progress::bar("importing", length),
            None => progress::byte_counter("importing"),
        };
        let (mut start, mut bytes) = peek(Box::new(bar.wrap_read(bytes)))?;
        let is_gzip = start.starts_with(b"\x1F\x8B");
        if is_gzip {
            (start, bytes) = peek(Box::new(MultiGzDecoder::new(bytes)))?;
        }
        if start.starts_with(b"PK\x03\x04") || start.starts_with(b"\xD0\xCF\x11\xE0") {
            bail!("it is a workbook or a zip archive; save it as CSV, or unpack it");
        }
        // What follows the magic number is binary, so a CSV column may still be called PAR1.
        let is_parquet = matches!(start[..], [b'P', b'A', b'R', b'1', next] if next < b' ' && !next.is_ascii_whitespace());
        Ok(Self { bytes, is_gzip, is_parquet, bar })
    }
}

/// The first bytes, and then all of them again.
fn peek(mut bytes: Bytes) -> io::Result<(Vec<u8>, Bytes)> {
    let mut start = Vec::new();
    bytes.by_ref().take(5).read_to_end(&mut start)?;
    Ok((start.clone(), Box::new(Cursor::new(start).chain(bytes))))
}
