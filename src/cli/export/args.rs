use std::path::{Path, PathBuf};

use anyhow::Context;
use harrowdb::internal::escapes::unescape;
use harrowdb::{Filter, KeyRange, Scan};

use crate::cli::file_format::{FileFormat, is_named_gzip};

#[derive(clap::Args)]
pub struct Args {
    /// The database's folder
    pub db: PathBuf,
    /// The table
    pub table: String,
    /// The file to write, gzipped if it ends in .gz [default: standard output]
    #[arg(short, long, value_name = "FILE")]
    output: Option<PathBuf>,
    /// json is one array, jsonl an object a line, and only cells keeps everything [default: by the file's ending, or else csv]
    #[arg(long, value_enum)]
    format: Option<FileFormat>,
    /// These columns, in this order; for cells, each is family or family:qualifier
    #[arg(long, value_name = "NAMES", value_delimiter = ',')]
    pub columns: Vec<String>,
    /// The first row key. In keys, \xHH is a byte
    #[arg(long, value_name = "KEY")]
    start: Option<String>,
    /// The row key to stop before
    #[arg(long, value_name = "KEY")]
    stop: Option<String>,
    /// Only row keys that start with this
    #[arg(long, value_name = "KEY")]
    prefix: Option<String>,
    /// A filter in HBase's filter language, such as "ValueFilter(=, 'binary:JFK')"
    #[arg(long)]
    filter: Option<String>,
    /// At most this many rows
    #[arg(long, value_name = "N")]
    limit: Option<u64>,
    /// What CSV and TSV have for a missing cell [default: an empty field]
    #[arg(long, value_name = "TEXT", allow_hyphen_values = true)]
    pub null: Option<String>,
    /// Make CSV or TSV safe to open in a spreadsheet, so that no value runs as a formula
    #[arg(long)]
    pub spreadsheet: bool,
}

impl Args {
    pub fn file(&self) -> Option<&Path> {
        self.output.as_deref().filter(|path| path.as_os_str() != "-")
    }

    pub fn is_gzip(&self) -> bool {
        self.file().is_some_and(is_named_gzip)
    }

    pub fn format(&self) -> FileFormat {
        self.format.or_else(|| FileFormat::of_name(self.file()?)).unwrap_or(FileFormat::Csv)
    }

    /// Applies the flags that choose rows.
    pub fn narrow(&self, mut scan: Scan) -> anyhow::Result<Scan> {
        if let Some(start) = &self.start {
            scan = scan.within(&*unescape(start).context("--start")?..);
        }
        if let Some(stop) = self.stop.as_ref().filter(|stop| !stop.is_empty()) {
            scan = scan.within(..&*unescape(stop).context("--stop")?);
        }
        if let Some(prefix) = &self.prefix {
            scan = scan.within(KeyRange::prefix(unescape(prefix).context("--prefix")?));
        }
        if let Some(filter) = &self.filter {
            scan = scan.filter(Filter::parse(filter)?);
        }
        Ok(self.limit.into_iter().fold(scan, Scan::limit))
    }
}
