//! The kinds of file that import reads and export writes.

use std::path::Path;

#[derive(Clone, Copy, PartialEq, Eq, clap::ValueEnum)]
pub enum FileFormat {
    Csv,
    Tsv,
    Json,
    Jsonl,
    Parquet,
    Cells,
}

impl FileFormat {
    /// What a file's ending says, before any `.gz`.
    pub fn of_name(path: &Path) -> Option<Self> {
        let unpacked = if is_named_gzip(path) { Path::new(path.file_stem()?) } else { path };
        match &*unpacked.extension()?.to_str()?.to_lowercase() {
            "ndjson" => Some(Self::Jsonl),
            ending => clap::ValueEnum::from_str(ending, false).ok(),
        }
    }

    pub fn is_delimited(self) -> bool {
        matches!(self, Self::Csv | Self::Tsv)
    }
}

pub fn is_named_gzip(path: &Path) -> bool {
    path.extension().is_some_and(|ending| ending.eq_ignore_ascii_case("gz"))
}
