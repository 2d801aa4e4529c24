use anyhow::ensure;
use harrowdb::Escaped;
use harrowdb::internal::csv::CsvLines;

use super::args::Args;
use super::columns::Columns;
use super::sink::Sink;
use crate::cli::file_format::FileFormat;

pub fn write(sink: &mut Sink<'_>, args: &Args, columns: &Columns<'_>) -> anyhow::Result<()> {
    let delimiter = if args.format() == FileFormat::Tsv { b'\t' } else { b',' };
    let new = if args.spreadsheet { CsvLines::for_spreadsheet } else { CsvLines::new };
    let mut csv = new(delimiter);
    columns.iter().for_each(|column| csv.push(Some(column.name())));
    csv.end_line();
    sink.write_lines(&mut csv.bytes)?;

    let given_null = args.null.as_deref().filter(|null| !null.is_empty());
    // Readers skip a blank line, which would lose the row.
    let null = given_null.or((columns.positions.len() == 1).then_some(""));
    columns.each_row(args, |row| {
        columns.each_text(row, |column, text| {
            ensure!(
                text.is_none() || text != args.null.as_deref(),
                "its value is the text of --null; choose another"
            );
            match text {
                Some(text) if text.contains('\0') => {
                    ensure!(
                        columns.may_escape(column),
                        "CSV cannot hold its zero byte; use --format jsonl or cells"
                    );
                    csv.push(Some(&Escaped(text.as_bytes()).to_string()));
                }
                _ => csv.push(text.or(null)),
            }
            Ok(())
        })?;
        csv.end_line();
        sink.write_lines(&mut csv.bytes)
    })
}
