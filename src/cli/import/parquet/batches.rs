//! A Parquet file's record batches, with INT96 times read right.
//!
//! An INT96 is a day and the nanoseconds in it, which no Arrow type holds: nanoseconds wrap outside
//! the years 1677 to 2262, and coarser units lose digits. So such a column is read twice, as
//! seconds and as nanoseconds, and comes out as text.

use std::fs::File;
use std::sync::Arc;

use anyhow::Context;
use arrow::array::{ArrayRef, RecordBatch};
use arrow::datatypes::{DataType, Schema, TimeUnit};
use parquet::arrow::ProjectionMask;
use parquet::arrow::arrow_reader::{
    ArrowReaderMetadata, ArrowReaderOptions, ParquetRecordBatchReader,
    ParquetRecordBatchReaderBuilder,
};
use parquet::basic::Type as PhysicalType;

use super::times::spell_int96;

pub struct Batches {
    all_columns: ParquetRecordBatchReader,
    int96_positions: Vec<usize>,
    /// Only those columns, as nanoseconds.
    int96_nanos: Option<ParquetRecordBatchReader>,
}

impl Batches {
    pub fn new(file: File, metadata: &ArrowReaderMetadata) -> anyhow::Result<Self> {
        let int96_positions = int96_positions(metadata);
        let builder = |unit| -> anyhow::Result<_> {
            let metadata = with_unit(metadata, &int96_positions, unit)?;
            Ok(ParquetRecordBatchReaderBuilder::new_with_metadata(file.try_clone()?, metadata))
        };
        let all_columns = builder(TimeUnit::Second)?.build()?;
        let mut int96_nanos = None;
        if !int96_positions.is_empty() {
            let only = ProjectionMask::roots(metadata.parquet_schema(), int96_positions.clone());
            int96_nanos = Some(builder(TimeUnit::Nanosecond)?.with_projection(only).build()?);
        }
        Ok(Self { all_columns, int96_positions, int96_nanos })
    }

    /// The next rows' columns, or `None` at the end.
    pub fn read(&mut self) -> anyhow::Result<Option<Vec<ArrayRef>>> {
        let Some(batch) = self.all_columns.next().transpose()? else { return Ok(None) };
        let mut columns = batch.columns().to_vec();
        if let Some(reader) = &mut self.int96_nanos {
            let has_same_rows = |nanos: &RecordBatch| nanos.num_rows() == batch.num_rows();
            let nanos = reader.next().transpose()?.filter(has_same_rows);
            let nanos = nanos.context("the file changed while it was read")?;
            for (&position, nanos) in self.int96_positions.iter().zip(nanos.columns()) {
                columns[position] = spell_int96(&columns[position], nanos)?;
            }
        }
        Ok(Some(columns))
    }
}

fn int96_positions(metadata: &ArrowReaderMetadata) -> Vec<usize> {
    let stored = metadata.parquet_schema().root_schema().get_fields();
    let mut positions = Vec::new();
    for (position, (stored, field)) in stored.iter().zip(metadata.schema().fields()).enumerate() {
        let is_plain = stored.is_primitive() && !field.data_type().is_nested();
        if is_plain && stored.get_physical_type() == PhysicalType::INT96 {
            positions.push(position);
        }
    }
    positions
}

/// Metadata that has the columns at `positions` read as timestamps of this unit.
fn with_unit(
    metadata: &ArrowReaderMetadata,
    positions: &[usize],
    unit: TimeUnit,
) -> anyhow::Result<ArrowReaderMetadata> {
    if positions.is_empty() {
        return Ok(metadata.clone());
    }
    let mut fields = metadata.schema().fields().to_vec();
    for &position in positions {
        let zone = match fields[position].data_type() {
            DataType::Timestamp(_, zone) => zone.clone(),
            _ => None,
        };
        Arc::make_mut(&mut fields[position]).set_data_type(DataType::Timestamp(unit, zone));
    }
    let options = ArrowReaderOptions::new().with_schema(Arc::new(Schema::new(fields)));
    Ok(ArrowReaderMetadata::try_new(metadata.metadata().clone(), options)?)
}
