use harrowdb::mapping::{Column, ColumnType, Encoding, NumberNotation};
use serde::de::IgnoredAny;

use super::args::Args;
use super::columns::Columns;
use super::sink::Sink;
use crate::cli::file_format::FileFormat;

pub fn write(sink: &mut Sink<'_>, args: &Args, columns: &Columns<'_>) -> anyhow::Result<()> {
    let is_array = args.format() == FileFormat::Json;
    let (mut line, mut is_first_row) = (Vec::new(), true);
    columns.each_row(args, |row| {
        if is_array {
            line.extend_from_slice(if is_first_row { b"[\n" } else { b",\n" });
        }
        is_first_row = false;
        let mut lead = b'{';
        columns.each_text(row, |column, text| {
            line.push(std::mem::replace(&mut lead, b','));
            serde_json::to_writer(&mut line, column.name())?;
            line.push(b':');
            match text {
                Some(text) if is_literal(column, text) => line.extend_from_slice(text.as_bytes()),
                _ => serde_json::to_writer(&mut line, &text)?,
            }
            Ok(())
        })?;
        line.extend_from_slice(if is_array { b"}" } else { b"}\n" });
        sink.write_lines(&mut line)
    })?;
    if is_array {
        line.extend_from_slice(if is_first_row { b"[]\n" } else { b"\n]\n" });
    }
    sink.write_lines(&mut line)
}

/// Whether the text, as it stands, is JSON for the column's number or truth value.
fn is_literal(column: &Column, text: &str) -> bool {
    match (column.column_type(), column.encoding()) {
        (ColumnType::Boolean, _) => matches!(text, "true" | "false"),
        (ColumnType::Text | ColumnType::Binary | ColumnType::Date | ColumnType::Timestamp, _) => {
            false
        }
        (_, Encoding::Text(notation))
            if notation.numbers == NumberNotation::DecimalComma && text.contains('.') =>
        {
            false
        }
        _ => {
            let has_only_number_bytes =
                text.bytes().all(|byte| byte.is_ascii_digit() || b"+-.eE".contains(&byte));
            has_only_number_bytes && serde_json::from_str::<IgnoredAny>(text).is_ok()
        }
    }
}
