//! How many rows a file has, and how many of them make a batch.

use std::fs::File;
use std::sync::Arc;

use anyhow::Context;
use parquet::arrow::arrow_reader::{ArrowReaderMetadata, ArrowReaderOptions};
use parquet::basic::Type as PhysicalType;
use parquet::column::page::{Page, PageReader};
use parquet::file::metadata::{
    ColumnChunkMetaData, FileMetaData, ParquetMetaData, RowGroupMetaData,
};
use parquet::file::serialized_reader::SerializedPageReader;

const MOST_ROWS: u64 = 2048;
const USUAL_BATCH_BYTES: u64 = 1 << 20;
/// If each row should have the longest value of each dictionary.
const MOST_BATCH_BYTES: u64 = 64 << 20;

/// Some writers leave a wrong count of rows in the footer, and at 0 the reader would give none.
pub fn with_true_row_count(metadata: ArrowReaderMetadata) -> anyhow::Result<ArrowReaderMetadata> {
    let groups = metadata.metadata().row_groups();
    let rows = groups.iter().try_fold(0i64, |sum, group| sum.checked_add(group.num_rows()));
    let rows = rows.context("its footer is malformed")?;
    let stated = metadata.metadata().file_metadata();
    if stated.num_rows() == rows {
        return Ok(metadata);
    }
    let annotations = stated.key_value_metadata().cloned();
    let schema = stated.schema_descr_ptr();
    let mended = FileMetaData::new(stated.version(), rows, None, annotations, schema, None);
    let mended = ParquetMetaData::new(mended, groups.to_vec());
    Ok(ArrowReaderMetadata::try_new(mended.into(), ArrowReaderOptions::new())?)
}

pub fn rows_per_batch(file: File, metadata: &ParquetMetaData) -> anyhow::Result<usize> {
    let file = Arc::new(file);
    let mut rows = MOST_ROWS;
    for group in metadata.row_groups().iter().filter(|group| group.num_rows() > 0) {
        // Most writers also say how long the texts are once they are decoded.
        let texts = group.columns().iter().filter_map(|it| it.unencoded_byte_array_data_bytes());
        let bytes = texts.fold(0, i64::saturating_add).max(group.total_byte_size());
        let usual_row = (bytes / group.num_rows()).unsigned_abs();
        rows = rows.min(USUAL_BATCH_BYTES / usual_row.max(1));
        rows = rows.min(MOST_BATCH_BYTES / largest_row(&file, group)?.max(1));
    }
    Ok(rows.max(1) as usize)
}

/// A dictionary lets a few bytes stand for a long value in any number of rows.
fn largest_row(file: &Arc<File>, group: &RowGroupMetaData) -> anyhow::Result<u64> {
    let rows = group.num_rows().unsigned_abs();
    let mut bytes = 0u64;
    for column in group.columns() {
        let values_per_row = column.num_values().unsigned_abs().div_ceil(rows);
        let value_bytes = match column.column_type() {
            PhysicalType::BYTE_ARRAY => longest_in_dictionary(file, column)?,
            PhysicalType::FIXED_LEN_BYTE_ARRAY => column.column_descr().type_length() as u64,
            _ => 0,
        };
        bytes = bytes.saturating_add(values_per_row.saturating_mul(value_bytes.max(8)));
    }
    Ok(bytes)
}

fn longest_in_dictionary(file: &Arc<File>, column: &ColumnChunkMetaData) -> anyhow::Result<u64> {
    let mut pages = SerializedPageReader::new(file.clone(), column, 0, None)?;
    if !pages.peek_next_page()?.is_some_and(|first| first.is_dict) {
        return Ok(0);
    }
    let Some(Page::DictionaryPage { buf, .. }) = pages.get_next_page()? else { return Ok(0) };

    // Each value follows its length.
    let mut rest = &buf[..];
    let mut longest = 0;
    while let Some((length, after)) = rest.split_first_chunk() {
        let length = u32::from_le_bytes(*length);
        longest = longest.max(length);
        rest = after.get(length as usize..).unwrap_or_default();
    }
    Ok(longest.into())
}
