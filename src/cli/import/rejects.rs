//! What becomes of bad lines.

use std::io::{BufWriter, Write};
use std::path::PathBuf;

use anyhow::{Context, ensure};

use super::args::Args;
use super::text::Record;
use crate::cli::pending_file::PendingFile;

const MOST_REASONS: usize = 5;

pub struct BadLine {
    reason: String,
    text: String,
}

impl BadLine {
    pub fn new(record: Record<'_>, error: &anyhow::Error) -> Self {
        Self { reason: format!("line {}: {error:#}", record.line), text: record.text.to_owned() }
    }
}

#[derive(Default)]
pub struct Rejects {
    are_skipped: bool,
    /// It goes first, so that the file can be mended and imported as it is.
    header: Option<String>,
    file: Option<BufWriter<PendingFile>>,
    pub path: Option<PathBuf>,
    pub count: u64,
    pub first_reasons: Vec<String>,
}

impl Rejects {
    pub fn new(args: &Args, header: Option<String>) -> anyhow::Result<Self> {
        let input = if args.reads_stdin() { "stdin".into() } else { args.file.clone() };
        let path = args.rejects.clone().unwrap_or_else(|| input.with_added_extension("rejects"));
        let is_input = path
            .canonicalize()
            .is_ok_and(|path| args.file.canonicalize().is_ok_and(|input| input == path));
        ensure!(
            !(is_input && args.skip_bad_lines),
            "the rejects file would replace it; give another with --rejects"
        );
        Ok(Self {
            are_skipped: args.skip_bad_lines,
            header,
            path: (!args.dry_run).then_some(path),
            ..Self::default()
        })
    }

    pub fn add(&mut self, line: BadLine) -> anyhow::Result<()> {
        ensure!(self.are_skipped, line.reason);
        self.count += 1;
        self.first_reasons.extend((self.first_reasons.len() < MOST_REASONS).then_some(line.reason));
        let Some(path) = &self.path else { return Ok(()) };
        let file = match &mut self.file {
            Some(file) => file,
            none => none.insert(BufWriter::new(PendingFile::create(path)?)),
        };
        let mut lines = self.header.take().into_iter().chain([line.text]);
        lines
            .try_for_each(|text| writeln!(file, "{text}"))
            .with_context(|| format!("cannot write {path:?}"))
    }

    pub fn finish(&mut self) -> anyhow::Result<()> {
        let Some(file) = self.file.take() else { return Ok(()) };
        file.into_inner()
            .map_err(|error| error.into_error())
            .context("cannot write the rejects file")?
            .finish()
    }
}
