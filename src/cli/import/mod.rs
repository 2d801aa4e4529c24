mod records;

use std::io::Write;
use std::path::PathBuf;
use std::sync::Mutex;

use anyhow::{Context, ensure};
use harrowdb::Report;
use harrowdb::mapping::{Inference, KeyPart};
use harrowdb::prelude::*;
use indicatif::ProgressBar;

use super::output;
use records::{Record, Records};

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
    let in_file = || format!("{:?}", args.file);
    let mut records = Records::open(&args.file).with_context(in_file)?;
    let header = records.header().with_context(in_file)?;
    let key = KeyPart::parse_all(&args.key, &header)?;
    let db = Database::open(&args.db)?;
    let old_schema = db.table(&args.table).and_then(|table| table.schema()).ok();
    let table = db.ensure_table(&args.table, [args.family.as_str()])?;

    let report = match load(args, &table, key, &header, records) {
        Ok(report) => report,
        Err(error) => {
            match old_schema {
                Some(schema) => db.alter_table(&args.table, |_| schema)?,
                None => db.drop_table(&args.table)?,
            }
            return Err(error).with_context(in_file);
        }
    };
    let (rows, cells, seconds) =
        (report.rows_written, report.cells_written, report.elapsed.as_secs_f64());
    Ok(writeln!(
        out,
        "imported {rows} rows and {cells} cells into {} in {seconds:.2} s",
        table.name()
    )?)
}

/// Loads the records, and saves the mapping that fits them.
fn load(
    args: &Args,
    table: &Table,
    key: Vec<KeyPart>,
    header: &[String],
    records: Records,
) -> anyhow::Result<Report> {
    let inference = Inference::new(table.view()?, &args.family, header, key)?;
    let bar = output::progress_bar("importing", args.file.metadata()?.len());
    let mut reader = Reader { args, inference, header, records, bar };
    let lent = Mutex::new(Some(&mut reader));
    let report = parallelize([()])
        .flat_map(|()| lent.lock().ok().and_then(|mut lent| lent.take()).into_iter().flatten())
        .try_map(|put| put.map_err(|error| format!("{error:#}")))
        .bulk_load(table)
        .map_err(|error| anyhow::Error::from_boxed(error.into_cause()))?;
    reader.inference.finish()?.save(table)?;
    Ok(report)
}

struct Reader<'a> {
    args: &'a Args,
    inference: Inference,
    header: &'a [String],
    records: Records,
    bar: ProgressBar,
}

impl Iterator for Reader<'_> {
    type Item = anyhow::Result<Put>;

    fn next(&mut self) -> Option<Self::Item> {
        self.bar.set_position(self.records.bytes_read);
        let to_put = |record: Record<'_>| {
            to_put(self.args, &mut self.inference, self.header, &record)
                .with_context(|| format!("line {}", record.line))
        };
        Some(self.records.read().transpose()?.and_then(to_put))
    }
}

fn to_put(
    args: &Args,
    inference: &mut Inference,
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
    inference.observe(field);
    let cells = header.iter().enumerate().filter_map(|(at, column)| Some((column, field(at)?)));
    Ok(cells.fold(Put::new(inference.row_key(field)?), |put, (column, text)| {
        put.set(&args.family, column, text)
    }))
}
