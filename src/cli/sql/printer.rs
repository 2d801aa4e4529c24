//! Writes a query's rows as they come.

use std::io::Write;

use harrowdb::Escaped;
use harrowdb::sql::datafusion::arrow::array::{ArrayRef, AsArray, RecordBatch};
use harrowdb::sql::datafusion::arrow::compute::cast;
use harrowdb::sql::datafusion::arrow::datatypes::DataType;
use harrowdb::sql::datafusion::arrow::util::display::{ArrayFormatter, FormatOptions};
use harrowdb::sql::datafusion::common::{Column, DFSchema};
use unicode_width::UnicodeWidthStr;

use super::Format;
use crate::cli::output::{counted, one_line};

/// A table's widths come from so many rows. A longer value after them sticks out.
const ROWS_MEASURED: usize = 1000;
/// One long value must not pad every other row to its width.
const WIDEST_PADDING: usize = 80;

/// Each value as text, or `None` for NULL.
type Values = Vec<Option<String>>;

pub struct Printer<'a> {
    format: Format,
    out: &'a mut dyn Write,
    names: Vec<String>,
    types: Vec<DataType>,
    rows: u64,
    /// A table's first rows, until its `widths` are known.
    waiting: Vec<Values>,
    widths: Option<Vec<usize>>,
}

impl<'a> Printer<'a> {
    pub fn new(format: Format, schema: &DFSchema, out: &'a mut dyn Write) -> Self {
        let name = |column: &Column| {
            let is_unique = schema.fields_with_unqualified_name(&column.name).len() == 1;
            if is_unique { column.name.clone() } else { column.flat_name() }
        };
        let names = schema.columns().iter().map(name).collect();
        let types = schema.fields().iter().map(|field| field.data_type().clone()).collect();
        Self { format, out, names, types, rows: 0, waiting: Vec::new(), widths: None }
    }

    pub fn print(&mut self, batch: &RecordBatch) -> anyhow::Result<()> {
        let mut columns = batch.columns().iter().map(texts).collect::<anyhow::Result<Vec<_>>>()?;
        for row in 0..batch.num_rows() {
            let values = columns.iter_mut().map(|column| column[row].take()).collect();
            match self.format {
                Format::Table => self.table_row(values)?,
                Format::Csv => self.csv_row(&values)?,
                Format::Json => {
                    write!(self.out, "{}\n  ", if self.rows == 0 { "[" } else { "," })?;
                    self.json_object(&values)?
                }
                Format::Jsonl => {
                    self.json_object(&values)?;
                    writeln!(self.out)?
                }
            }
            self.rows += 1;
        }
        Ok(self.out.flush()?)
    }

    pub fn finish(mut self) -> anyhow::Result<()> {
        match (self.format, self.rows) {
            // CREATE and DROP have no result.
            _ if self.names.is_empty() => {}
            (Format::Table, rows) => {
                self.start_table()?;
                writeln!(self.out, "({})", counted(rows, "row"))?;
            }
            (Format::Csv, 0) => self.csv_line(&self.header())?,
            (Format::Csv | Format::Jsonl, _) => {}
            (Format::Json, 0) => writeln!(self.out, "[]")?,
            (Format::Json, _) => writeln!(self.out, "\n]")?,
        }
        Ok(self.out.flush()?)
    }

    fn header(&self) -> Values {
        self.names.iter().cloned().map(Some).collect()
    }

    fn table_row(&mut self, values: Values) -> anyhow::Result<()> {
        if self.widths.is_some() {
            return self.table_lines(&values);
        }
        self.waiting.push(values);
        if self.waiting.len() == ROWS_MEASURED { self.start_table() } else { Ok(()) }
    }

    fn start_table(&mut self) -> anyhow::Result<()> {
        if self.widths.is_some() {
            return Ok(());
        }
        let (header, rows) = (self.header(), std::mem::take(&mut self.waiting));
        let width = |column: usize| {
            let lines = rows.iter().chain([&header]).flat_map(|row| shown(&row[column]));
            lines.map(|line| line.width()).max().unwrap_or(0).min(WIDEST_PADDING)
        };
        let widths = Vec::from_iter((0..header.len()).map(width));
        let rule = Vec::from_iter(widths.iter().map(|&width| "-".repeat(width))).join("-+-");
        self.widths = Some(widths);
        self.table_lines(&header)?;
        writeln!(self.out, "{rule}")?;
        rows.iter().try_for_each(|row| self.table_lines(row))
    }

    fn table_lines(&mut self, values: &Values) -> anyhow::Result<()> {
        let cells = Vec::from_iter(values.iter().map(shown));
        for line in 0..cells.iter().map(Vec::len).max().unwrap_or(0) {
            let columns = cells.iter().zip(self.widths.iter().flatten()).zip(&self.types);
            let padded = columns.map(|((cell, width), data_type)| {
                let text = cell.get(line).map_or("", String::as_str);
                let padding = " ".repeat(width.saturating_sub(text.width()));
                if data_type.is_numeric() { padding + text } else { text.to_owned() + &padding }
            });
            writeln!(self.out, "{}", Vec::from_iter(padded).join(" | ").trim_end())?;
        }
        Ok(())
    }

    fn csv_row(&mut self, values: &Values) -> anyhow::Result<()> {
        if self.rows == 0 {
            self.csv_line(&self.header())?;
        }
        self.csv_line(values)
    }

    /// Empty text is quoted, which tells it from NULL.
    fn csv_line(&mut self, values: &Values) -> anyhow::Result<()> {
        for (index, value) in values.iter().enumerate() {
            let comma = if index > 0 { "," } else { "" };
            match value {
                Some(text) if text.is_empty() || text.contains([',', '"', '\n', '\r']) => {
                    write!(self.out, "{comma}\"{}\"", text.replace('"', "\"\""))?
                }
                _ => write!(self.out, "{comma}{}", value.as_deref().unwrap_or_default())?,
            }
        }
        Ok(writeln!(self.out)?)
    }

    fn json_object(&mut self, values: &Values) -> anyhow::Result<()> {
        write!(self.out, "{{")?;
        for (index, ((name, data_type), value)) in
            self.names.iter().zip(&self.types).zip(values).enumerate()
        {
            let is_bare = |text: &str| {
                *data_type == DataType::Boolean
                    || (data_type.is_numeric() && text.parse().is_ok_and(f64::is_finite))
            };
            let value = match value {
                Some(text) if is_bare(text) => text.clone(),
                _ => serde_json::to_string(value)?,
            };
            let comma = if index > 0 { ", " } else { "" };
            write!(self.out, "{comma}{}: {value}", serde_json::to_string(name)?)?;
        }
        Ok(write!(self.out, "}}")?)
    }
}

/// The lines of a value in a table, with nothing that could drive the terminal.
fn shown(value: &Option<String>) -> Vec<String> {
    value.as_deref().unwrap_or("NULL").split('\n').map(one_line).collect()
}

fn texts(array: &ArrayRef) -> anyhow::Result<Values> {
    use DataType::{Binary, BinaryView, FixedSizeBinary, LargeBinary};
    if matches!(array.data_type(), Binary | BinaryView | FixedSizeBinary(_) | LargeBinary) {
        let array = cast(array, &LargeBinary)?;
        return Ok(array
            .as_binary::<i64>()
            .iter()
            .map(|bytes| Some(Escaped(bytes?).to_string()))
            .collect());
    }
    let formatter = ArrayFormatter::try_new(array, &FormatOptions::new())?;
    let nulls = array.logical_nulls();
    let text = |row| {
        let is_null = nulls.as_ref().is_some_and(|nulls| nulls.is_null(row));
        Ok((!is_null).then(|| formatter.value(row).try_to_string()).transpose()?)
    };
    (0..array.len()).map(text).collect()
}
