use std::path::PathBuf;

use encoding_rs::Encoding;
use harrowdb::internal::Conventions;
use harrowdb::mapping::{NumberNotation, TimeNotation};

use crate::cli::file_format::FileFormat;

#[derive(clap::Args)]
pub struct Args {
    /// The database's folder, which is created if there is none
    pub db: PathBuf,
    /// The table
    pub table: String,
    /// The file, which may be gzipped; - for standard input
    pub file: PathBuf,
    /// The row key: parts joined by +, each col, md5(col), i64(col) or millis(col)
    #[arg(long, value_name = "SPEC")]
    pub key: Option<String>,
    /// The family for columns that are not named family:qualifier
    #[arg(long, default_value = "d")]
    pub family: String,
    /// Text that means no value, and writes no cell. May be repeated
    #[arg(long, value_name = "TEXT", allow_hyphen_values = true)]
    pub null: Vec<String>,
    /// Go on after a bad line, and write it to the rejects file
    #[arg(long)]
    pub skip_bad_lines: bool,
    /// Where skipped lines go [default: FILE.rejects]
    #[arg(long, value_name = "FILE", requires = "skip_bad_lines")]
    pub rejects: Option<PathBuf>,
    /// Check the whole file and show its first rows, but store nothing
    #[arg(long)]
    pub dry_run: bool,

    /// The kind of file
    #[arg(long, value_enum, help_heading = DETECTED)]
    pub format: Option<FileFormat>,
    /// Such as utf-8, utf-16le, windows-1252, gbk or shift_jis
    #[arg(long, value_name = "NAME", value_parser = encoding, help_heading = DETECTED)]
    pub encoding: Option<&'static Encoding>,
    /// One character, or tab
    #[arg(long, value_name = "CHAR", value_parser = delimiter, help_heading = DETECTED)]
    delimiter: Option<u8>,
    /// The line that names the columns; those above it are skipped
    #[arg(long, value_name = "N", value_parser = clap::value_parser!(u64).range(1..), help_heading = DETECTED)]
    pub header_line: Option<u64>,
    /// The first line is data, and the columns are c1, c2 and so on
    #[arg(long, conflicts_with = "header_line", help_heading = DETECTED)]
    pub no_header: bool,
    /// Names for the columns, such as id,name or HBASE_ROW_KEY,f:a,HBASE_TS_KEY
    #[arg(long, value_name = "NAMES", value_delimiter = ',', help_heading = DETECTED)]
    pub columns: Vec<String>,
    /// Whether double quotes enclose fields
    #[arg(long, value_name = "BOOL", help_heading = DETECTED)]
    pub quotes: Option<bool>,
    /// The decimal mark of numbers
    #[arg(long, value_enum, value_name = "MARK", help_heading = DETECTED)]
    decimal: Option<DecimalMark>,
    /// The order of dates such as 01/02/2024
    #[arg(long, value_enum, value_name = "ORDER", help_heading = DETECTED)]
    dates: Option<DateOrder>,
    /// Take missing fields at the end of a line as empty
    #[arg(long)]
    pub allow_short_lines: bool,
}

const DETECTED: &str = "Detected unless given";

#[derive(Clone, Copy, clap::ValueEnum)]
enum DecimalMark {
    Point,
    Comma,
}

#[derive(Clone, Copy, clap::ValueEnum)]
enum DateOrder {
    Dmy,
    Mdy,
}

impl Args {
    pub fn reads_stdin(&self) -> bool {
        self.file.as_os_str() == "-"
    }

    pub fn delimiter(&self) -> Option<u8> {
        self.delimiter.or((self.format == Some(FileFormat::Tsv)).then_some(b'\t'))
    }

    /// Refuses flags that contradict each other.
    pub fn check(&self) -> anyhow::Result<()> {
        anyhow::ensure!(
            self.format != Some(FileFormat::Tsv) || self.delimiter() == Some(b'\t'),
            "--format tsv means tabs, but --delimiter gives another; use --format csv with it"
        );
        Ok(())
    }

    pub fn has_csv_flags(&self) -> bool {
        let has_values =
            self.delimiter.is_some() || self.header_line.is_some() || self.quotes.is_some();
        has_values || self.no_header || self.allow_short_lines || !self.columns.is_empty()
    }

    pub fn conventions(&self) -> Conventions {
        let numbers = self.decimal.map(|mark| match mark {
            DecimalMark::Point => NumberNotation::DecimalPoint,
            DecimalMark::Comma => NumberNotation::DecimalComma,
        });
        let times = self.dates.map(|order| match order {
            DateOrder::Dmy => TimeNotation::DayFirst,
            DateOrder::Mdy => TimeNotation::MonthFirst,
        });
        Conventions { numbers, times, ..Conventions::default() }
    }
}

fn encoding(name: &str) -> Result<&'static Encoding, &'static str> {
    Encoding::for_label_no_replacement(name.as_bytes())
        .ok_or("use a name such as utf-8, utf-16le, windows-1252, gbk or shift_jis")
}

fn delimiter(text: &str) -> Result<u8, &'static str> {
    match text.as_bytes() {
        b"tab" | br"\t" => Ok(b'\t'),
        &[byte] if !b"\"\r\n".contains(&byte) => Ok(byte),
        _ => Err("use tab, or one ASCII character that is no quote or line end"),
    }
}
