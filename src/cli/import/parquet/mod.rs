//! Parquet, spelled out as JSON Lines, since cells hold text.

mod batches;
mod times;

use std::fs::File;
use std::io::{self, Cursor, Read};

use anyhow::{Context, ensure};
use arrow::array::ArrayRef;
use arrow::compute::{CastOptions, cast_with_options};
use arrow::datatypes::{DataType, Fields};
use arrow::util::display::{ArrayFormatter, FormatOptions};
use encoding_rs::UTF_8;
use harrowdb::JobError;
use indicatif::ProgressBar;
use parquet::arrow::arrow_reader::{ArrowReaderMetadata, ArrowReaderOptions};

use super::args::Args;
use super::source::Bytes;
use super::text::Text;
use batches::Batches;
use times::{is_time, spell_times};

/// The lines, and the names of the columns that hold dates or times.
pub fn as_json_lines(
    args: &Args,
    mut bytes: Bytes,
    is_gzip: bool,
    bar: &ProgressBar,
) -> anyhow::Result<(Text, Vec<String>)> {
    // The index is at the end, so a stream has to be copied first.
    let file = if is_gzip || args.reads_stdin() || !args.file.is_file() {
        let mut copy = tempfile::tempfile()?;
        io::copy(&mut bytes, &mut copy)?;
        copy
    } else {
        File::open(&args.file)?
    };
    let metadata = JobError::catch(|| {
        ArrowReaderMetadata::load(&file, ArrowReaderOptions::new()).map_err(JobError::new)
    })?;
    bar.set_length(metadata.metadata().file_metadata().num_rows().unsigned_abs());
    bar.set_position(0);

    let fields = metadata.schema().fields().clone();
    let time_fields = fields.iter().filter(|field| is_time(field.data_type()));
    let time_columns = time_fields.map(|field| field.name().clone()).collect();
    let batches = Batches::new(file, &metadata)?;
    let lines = JsonLines { fields, batches, ready: Cursor::default(), bar: bar.clone() };
    Ok((Text::open(Box::new(lines), Some(UTF_8))?, time_columns))
}

struct JsonLines {
    fields: Fields,
    batches: Batches,
    ready: Cursor<Vec<u8>>,
    bar: ProgressBar,
}

impl Read for JsonLines {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        while self.ready.position() == self.ready.get_ref().len() as u64 {
            let next = JobError::catch(|| self.batches.read().map_err(JobError::new));
            let Some(columns) = next.map_err(io::Error::other)? else { break };
            let rows = columns.first().map_or(0, |column| column.len());
            let lines = spell_out(&self.fields, &columns, rows);
            self.ready =
                Cursor::new(lines.map_err(|error| io::Error::other(format!("{error:#}")))?);
            self.bar.inc(rows as u64);
        }
        self.ready.read(buffer)
    }
}

fn spell_out(fields: &Fields, columns: &[ArrayRef], rows: usize) -> anyhow::Result<Vec<u8>> {
    let options = FormatOptions::new().with_display_error(false);
    let mut rows = vec![Vec::new(); rows];
    for (field, array) in fields.iter().zip(columns) {
        let array = printable(array).with_context(|| format!("column {:?}", field.name()))?;
        let name = serde_json::to_string(field.name())?;
        let nulls = array.logical_nulls();
        let is_duration = matches!(array.data_type(), DataType::Duration(_));
        let formatter = ArrayFormatter::try_new(&array, &options)?;
        for (at, row) in rows.iter_mut().enumerate() {
            row.push(if row.is_empty() { b'{' } else { b',' });
            row.extend(name.bytes().chain([b':']));
            let has_value = nulls.as_ref().is_none_or(|nulls| nulls.is_valid(at));
            let text = has_value.then(|| formatter.value(at).try_to_string()).transpose()?;
            // Arrow gives this word, and no error, for many million years.
            let is_lost = is_duration && text.as_deref() == Some("<invalid>");
            ensure!(!is_lost, "column {name} holds a duration that is too long to spell out");
            serde_json::to_writer(row, &text)?;
        }
    }
    Ok(rows.iter().flat_map(|row| [row, &b"}\n"[..]]).collect::<Vec<_>>().concat())
}

fn printable(array: &ArrayRef) -> anyhow::Result<ArrayRef> {
    let target = match array.data_type() {
        DataType::Dictionary(_, values) => return printable(&arrow::compute::cast(array, values)?),
        time if is_time(time) => return Ok(spell_times(array)?),
        DataType::Binary | DataType::LargeBinary | DataType::BinaryView => DataType::LargeUtf8,
        other => other.clone(),
    };
    ensure!(!target.is_nested(), "its type, {target}, has no spelling as text; flatten it first");
    Ok(cast_with_options(array, &target, &CastOptions { safe: false, ..CastOptions::default() })?)
}
