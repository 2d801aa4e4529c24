mod key_spec;
mod records;

use std::io::Write;
use std::path::PathBuf;
use std::time::Instant;

use anyhow::{Context, ensure};
use harrowdb::prelude::*;

use super::output;
use key_spec::KeySpec;
use records::{Record, Records};

const ROWS_PER_BATCH: usize = 1000;

#[derive(clap::Args)]
pub struct Args {
    /// The database's folder
    db: PathBuf,
    /// The table
    table: String,
    /// A CSV file in UTF-8 whose first line names the columns
    file: PathBuf,
    /// The row key: parts joined by +, each col, md5(col), i64(col) or millis(col)
    #[arg(long, value_name = "SPEC")]
    key: String,
    /// The family that takes the columns
    #[arg(long, default_value = "d")]
    family: String,
    /// Text that means no value. Like an empty field, it writes no cell
    #[arg(long, value_name = "TEXT", allow_hyphen_values = true)]
    null: Option<String>,
}

pub fn run(args: &Args, out: &mut dyn Write) -> anyhow::Result<()> {
    let start = Instant::now();
    let in_file = || format!("{:?}", args.file);
    let mut records = Records::open(&args.file).with_context(in_file)?;
    let header = records.header().with_context(in_file)?;
    let key = KeySpec::parse(&args.key, &header)?;
    let table = Database::open(&args.db)?.ensure_table(&args.table, [args.family.as_str()])?;

    let bar = output::progress_bar("importing", args.file.metadata()?.len());
    let (mut rows, mut cells, mut batch) = (0, 0, Vec::new());
    while let Some(record) = records.read().with_context(in_file)? {
        let put = to_put(args, &key, &header, &record)
            .with_context(|| format!("{}: line {}", in_file(), record.line))?;
        (rows, cells) = (rows + 1, cells + put.len());
        batch.push(put);
        if batch.len() == ROWS_PER_BATCH {
            table.write(batch.drain(..))?;
            bar.set_position(records.bytes_read);
        }
    }
    table.write(batch)?;
    drop(bar);
    let seconds = start.elapsed().as_secs_f64();
    Ok(writeln!(
        out,
        "imported {rows} rows and {cells} cells into {} in {seconds:.2} s",
        table.name()
    )?)
}

fn to_put(
    args: &Args,
    key: &KeySpec,
    header: &[String],
    record: &Record<'_>,
) -> anyhow::Result<Put> {
    ensure!(
        record.len() == header.len(),
        "it has {} fields, but the header has {}",
        record.len(),
        header.len()
    );
    let field = |at| {
        Some(record.field(at))
            .filter(|text| !text.is_empty() && Some(*text) != args.null.as_deref())
    };
    let cells = header.iter().enumerate().filter_map(|(at, column)| Some((column, field(at)?)));
    Ok(cells
        .fold(Put::new(key.key(field)?), |put, (column, text)| put.set(&args.family, column, text)))
}
