//! How commands show things.

use std::io::{self, Write};

use harrowdb::{Escaped, Region, RowKey};
use indicatif::{HumanBytes, ProgressBar, ProgressFinish, ProgressStyle};

#[cfg(not(feature = "arrow"))]
pub const NO_PARQUET: &str =
    "this build has no Parquet; install it with `make install`, or with `--features arrow`";

#[derive(Clone, Copy, PartialEq, Eq, clap::ValueEnum)]
pub enum Format {
    Table,
    Json,
}

pub fn json(out: &mut dyn Write, value: &impl serde::Serialize) -> anyhow::Result<()> {
    Ok(writeln!(out, "{}", serde_json::to_string_pretty(value)?)?)
}

pub fn is_closed_pipe(error: &anyhow::Error) -> bool {
    let mut causes = error.chain().filter_map(|cause| cause.downcast_ref::<io::Error>());
    causes.any(|cause| cause.kind() == io::ErrorKind::BrokenPipe)
}

/// Escapes control characters, so that users' text can neither break a line nor drive the terminal.
pub fn one_line(text: &str) -> String {
    let escape = |letter: char| {
        if letter.is_control() { letter.escape_debug().to_string() } else { letter.into() }
    };
    text.chars().map(escape).collect()
}

pub fn hex(key: &[u8]) -> String {
    format!("{:x}", RowKey::new().bytes(key))
}

/// A bar on standard error, if that is a terminal.
pub fn progress_bar(label: &'static str, length: u64) -> ProgressBar {
    let style = ProgressStyle::with_template("{msg:9} {wide_bar} {percent:>3}% {elapsed}");
    let bar = ProgressBar::new(length).with_style(style.expect("the template is valid"));
    bar.with_message(label).with_finish(ProgressFinish::AndClear)
}

/// In place of a bar, where the length is unknown.
pub fn byte_counter(label: &'static str) -> ProgressBar {
    let style = ProgressStyle::with_template("{msg:9} {bytes} {elapsed}");
    progress_bar(label, 0).with_style(style.expect("the template is valid"))
}

/// A line for each region: its first key, a bar, its size and, if given, its rows.
pub fn region_bars(
    out: &mut dyn Write,
    regions: &[Region],
    rows: Option<&[u64]>,
) -> io::Result<()> {
    const BAR: u64 = 24;
    let is_text = regions
        .iter()
        .flat_map(|region| region.range.start())
        .all(|byte| (b' '..=b'~').contains(byte));
    let show = |region: &Region| match region.range.start() {
        [] => "(first row)".to_owned(),
        key if is_text => Escaped(key).to_string(),
        key => hex(key),
    };
    let starts: Vec<String> = regions.iter().map(show).collect();
    let width = starts.iter().map(String::len).max().unwrap_or(0).min(64);
    let largest = regions.iter().map(|region| region.bytes).max().unwrap_or(0).max(1);
    for (index, (region, start)) in regions.iter().zip(starts).enumerate() {
        let bar = "█".repeat((region.bytes * BAR).div_ceil(largest) as usize);
        let size = HumanBytes(region.bytes).to_string();
        write!(out, "{index:>4}  {start:width$}  {bar:0$}  {size:>10}", BAR as usize)?;
        match rows {
            Some(rows) => writeln!(out, "  {:>9} rows", rows[index])?,
            None => writeln!(out)?,
        }
    }
    Ok(())
}
