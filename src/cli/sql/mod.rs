#[cfg(feature = "sql")]
mod printer;
#[cfg(feature = "sql")]
mod prompt;
#[cfg(feature = "sql")]
mod runner;
#[cfg(feature = "sql")]
mod statements;

use std::path::PathBuf;

#[cfg(feature = "sql")]
pub use runner::run;

#[derive(clap::Args)]
pub struct Args {
    /// The database's folder
    db: PathBuf,
    /// Statements, joined by semicolons [default: standard input, or a prompt]
    query: Option<String>,
    /// csv has an empty field for NULL; json is an array for each statement, and jsonl an object a line
    #[arg(long, value_enum, default_value_t = Format::Table)]
    format: Format,
    /// How much memory sorts, groups and joins may take
    #[arg(long, value_name = "SIZE", default_value = "1GiB", value_parser = super::size::parse)]
    memory: u64,
    /// How much of the database to keep in memory for later statements [default: 256MiB]
    #[arg(long, value_name = "SIZE", value_parser = super::size::parse)]
    cache: Option<u64>,
    /// For benchmarks of rows that are not yet in segments
    #[arg(long, hide = true)]
    without_folds: bool,
}

#[derive(Clone, Copy, PartialEq, Eq, clap::ValueEnum)]
enum Format {
    Table,
    Csv,
    Json,
    Jsonl,
}

#[cfg(not(feature = "sql"))]
pub fn run(_: &Args, _: &mut (dyn std::io::Write + Send)) -> anyhow::Result<()> {
    anyhow::bail!(
        "this build has no SQL; get it with `make install`, or build with `--features sql`"
    )
}
