//! Where an export goes.

use std::io::{self, BufWriter, IsTerminal, Write};

use anyhow::Context;
use flate2::Compression;
use flate2::write::GzEncoder;
use harrowdb::internal::pending_file::PendingFile;

use super::args::Args;
use crate::cli::{interrupt, output};

pub struct Sink<'a> {
    pub out: BufWriter<&'a mut (dyn Write + Send)>,
    pub is_terminal: bool,
}

impl Sink<'_> {
    /// Has `write` fill standard output, or a file that gets its name only if all goes well.
    pub fn fill(
        args: &Args,
        stdout: &mut (dyn Write + Send),
        write: impl FnOnce(&mut Sink<'_>) -> anyhow::Result<()>,
    ) -> anyhow::Result<()> {
        let fill = |out: &mut (dyn Write + Send), is_terminal| {
            let mut sink = Sink { out: BufWriter::with_capacity(1 << 16, out), is_terminal };
            write(&mut sink)?;
            sink.out.flush().context("cannot write")
        };
        let Some(path) = args.file() else { return fill(stdout, io::stdout().is_terminal()) };
        interrupt::catch()?;
        let mut file = PendingFile::create(path)?;
        if args.is_gzip() {
            let mut packer = GzEncoder::new(&mut file, Compression::default());
            fill(&mut packer, false)?;
            packer.finish()?;
        } else {
            fill(&mut file, false)?;
        }
        file.finish()
    }

    /// Writes lines of UTF-8, and empties their buffer.
    pub fn write_lines(&mut self, lines: &mut Vec<u8>) -> anyhow::Result<()> {
        if self.is_terminal {
            let text = String::from_utf8_lossy(lines);
            let harmless =
                |line: &str| Vec::from_iter(line.split('\t').map(output::one_line)).join("\t");
            *lines = Vec::from_iter(text.split('\n').map(harmless)).join("\n").into_bytes();
        }
        self.out.write_all(lines).context("cannot write")?;
        lines.clear();
        Ok(())
    }
}
