use anyhow::ensure;

use super::args::Args;
use super::columns::Columns;
use super::sink::Sink;
use crate::cli::file_format::FileFormat;

pub fn write(sink: &mut Sink<'_>, args: &Args, columns: &Columns<'_>) -> anyhow::Result<()> {
    let delimiter = if args.format() == FileFormat::Tsv { b'\t' } else { b',' };
    // Without the mark, Excel takes UTF-8 for a code page.
    let mut line = Vec::from(if args.spreadsheet { "\u{FEFF}" } else { "" });
    columns
        .iter()
        .for_each(|column| push_field(&mut line, column.name(), delimiter, args.spreadsheet));
    end_line(sink, &mut line)?;
    columns.each_row(args, |row| {
        columns.each_text(row, |_, text| {
            ensure!(
                text.is_none() || text != args.null.as_deref(),
                "its value is the text of --null; choose another"
            );
            ensure!(
                !text.is_some_and(|text| text.contains('\0')),
                "CSV cannot hold its zero byte; use --format jsonl or cells"
            );
            match text.or(args.null.as_deref().filter(|null| !null.is_empty())) {
                Some(text) => push_field(&mut line, text, delimiter, args.spreadsheet),
                None => line.push(delimiter),
            }
            Ok(())
        })?;
        end_line(sink, &mut line)
    })
}

/// Adds a field and a delimiter. Empty text is quoted, which tells it from a missing cell.
fn push_field(line: &mut Vec<u8>, text: &str, delimiter: u8, is_for_spreadsheet: bool) {
    let guard = if is_for_spreadsheet && may_be_formula(text) { "'" } else { "" };
    // A spreadsheet may split at any usual delimiter, and so start a formula in mid-field.
    let is_special = |byte| {
        byte == delimiter
            || matches!(byte, b'"' | b'\n' | b'\r')
            || (is_for_spreadsheet && matches!(byte, b',' | b';' | b'\t'))
    };
    if text.is_empty() || !guard.is_empty() || text.bytes().any(is_special) {
        line.extend_from_slice(format!("\"{guard}{}\"", text.replace('"', "\"\"")).as_bytes());
    } else {
        line.extend_from_slice(text.as_bytes());
    }
    line.push(delimiter);
}

fn may_be_formula(text: &str) -> bool {
    let is_number = text.parse::<f64>().is_ok_and(f64::is_finite);
    text.trim_start().starts_with(['=', '+', '-', '@', '＝', '＋', '－', '＠']) && !is_number
}

fn end_line(sink: &mut Sink<'_>, line: &mut Vec<u8>) -> anyhow::Result<()> {
    line.pop();
    // Readers skip a blank line, which would lose the row.
    line.extend_from_slice(if line.is_empty() { b"\"\"\n" } else { b"\n" });
    sink.write_lines(line)
}
