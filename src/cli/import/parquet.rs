//! Parquet, spelled out as JSON Lines, since cells hold text.

use std::fs::File;
use std::io::{self, Cursor, Read};

use anyhow::{Context, ensure};
use arrow::array::{ArrayRef, RecordBatch};
use arrow::compute::{CastOptions, cast_with_options};
use arrow::datatypes::DataType;
use arrow::util::display::{ArrayFormatter, FormatOptions};
use encoding_rs::UTF_8;
use harrowdb::JobError;
use indicatif::ProgressBar;
use parquet::arrow::arrow_reader::{ParquetRecordBatchReader, ParquetRecordBatchReaderBuilder};

use super::args::Args;
use super::source::Bytes;
use super::text::Text;

pub fn as_json_lines(
    args: &Args,
    mut bytes: Bytes,
    is_gzip: bool,
    bar: &ProgressBar,
) -> anyhow::Result<Text> {
    // The index is at the end, so a stream has to be copied first.
    let file = if is_gzip || args.reads_stdin() || !args.file.is_file() {
        let mut copy = tempfile::tempfile()?;
        io::copy(&mut bytes, &mut copy)?;
        copy
    } else {
        File::open(&args.file)?
    };
    let builder =
        JobError::catch(|| ParquetRecordBatchReaderBuilder::try_new(file).map_err(JobError::new))?;
    bar.set_length(builder.metadata().file_metadata().num_rows().unsigned_abs());
    bar.set_position(0);
    let lines = JsonLines { batches: builder.build()?, ready: Cursor::default(), bar: bar.clone() };
    Text::open(Box::new(lines), Some(UTF_8))
}

struct JsonLines {
    batches: ParquetRecordBatchReader,
    ready: Cursor<Vec<u8>>,
    bar: ProgressBar,
}

impl Read for JsonLines {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        while self.ready.position() == self.ready.get_ref().len() as u64 {
            let next = JobError::catch(|| self.batches.next().transpose().map_err(JobError::new));
            let Some(batch) = next.map_err(io::Error::other)? else { break };
            self.ready = Cursor::new(
                spell_out(&batch).map_err(|error| io::Error::other(format!("{error:#}")))?,
            );
            self.bar.inc(batch.num_rows() as u64);
        }
        self.ready.read(buffer)
    }
}

fn spell_out(batch: &RecordBatch) -> anyhow::Result<Vec<u8>> {
    let options = FormatOptions::new().with_display_error(false);
    let mut rows = vec![Vec::new(); batch.num_rows()];
    for (field, array) in batch.schema_ref().fields().iter().zip(batch.columns()) {
        let array = printable(array).with_context(|| format!("column {:?}", field.name()))?;
        let (name, nulls) = (serde_json::to_string(field.name())?, array.logical_nulls());
        let formatter = ArrayFormatter::try_new(&array, &options)?;
        for (at, row) in rows.iter_mut().enumerate() {
            row.push(if row.is_empty() { b'{' } else { b',' });
            row.extend(name.bytes().chain([b':']));
            let has_value = nulls.as_ref().is_none_or(|nulls| nulls.is_valid(at));
            serde_json::to_writer(
                row,
                &has_value.then(|| formatter.value(at).try_to_string()).transpose()?,
            )?;
        }
    }
    Ok(rows.iter().flat_map(|row| [row, &b"}\n"[..]]).collect::<Vec<_>>().concat())
}

fn printable(array: &ArrayRef) -> anyhow::Result<ArrayRef> {
    let target = match array.data_type() {
        DataType::Dictionary(_, values) => return printable(&arrow::compute::cast(array, values)?),
        DataType::Binary | DataType::LargeBinary | DataType::BinaryView => DataType::LargeUtf8,
        // Unlike a zone's name, an offset needs no time zone database.
        DataType::Timestamp(unit, Some(_)) => DataType::Timestamp(*unit, Some("+00:00".into())),
        other => other.clone(),
    };
    ensure!(!target.is_nested(), "its type, {target}, has no spelling as text; flatten it first");
    Ok(cast_with_options(array, &target, &CastOptions { safe: false, ..CastOptions::default() })?)
}
