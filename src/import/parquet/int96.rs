//! The INT96 times that Spark, Hive and Impala write.
//!
//! An INT96 is a day and the nanoseconds in it, which no Arrow type holds: nanoseconds wrap outside
//! the years 1677 to 2262, and coarser units lose digits. So such a column is read twice.

use std::sync::Arc;

use arrow::array::ArrayData;
use arrow::datatypes::{DataType, FieldRef, Schema, TimeUnit};
use parquet::arrow::ProjectionMask;
use parquet::arrow::arrow_reader::{ArrowReaderMetadata, ArrowReaderOptions};
use parquet::basic::Type as PhysicalType;

pub struct Int96Columns {
    /// Of the columns that are such times, or have some inside.
    pub positions: Vec<usize>,
    /// For each scalar of the schema, depth first.
    is_int96: Vec<bool>,
}

impl Int96Columns {
    pub fn of(metadata: &ArrowReaderMetadata) -> Self {
        let schema = metadata.parquet_schema();
        let scalars = schema.columns().iter();
        let is_int96 = Vec::from_iter(scalars.map(|it| it.physical_type() == PhysicalType::INT96));
        let scalars = (0..is_int96.len()).filter(|&scalar| is_int96[scalar]);
        let mut positions =
            Vec::from_iter(scalars.map(|scalar| schema.get_column_root_idx(scalar)));
        positions.dedup();
        Self { positions, is_int96 }
    }

    pub fn projection(&self, metadata: &ArrowReaderMetadata) -> ProjectionMask {
        ProjectionMask::roots(metadata.parquet_schema(), self.positions.clone())
    }

    /// Has them read as seconds, or inside a nested value as the microseconds that it keeps.
    pub fn coarse(&self, metadata: &ArrowReaderMetadata) -> anyhow::Result<ArrowReaderMetadata> {
        self.with_units(metadata, TimeUnit::Second, TimeUnit::Microsecond)
    }

    pub fn fine(&self, metadata: &ArrowReaderMetadata) -> anyhow::Result<ArrowReaderMetadata> {
        self.with_units(metadata, TimeUnit::Nanosecond, TimeUnit::Nanosecond)
    }

    fn with_units(
        &self,
        metadata: &ArrowReaderMetadata,
        plain: TimeUnit,
        nested: TimeUnit,
    ) -> anyhow::Result<ArrowReaderMetadata> {
        if self.positions.is_empty() {
            return Ok(metadata.clone());
        }
        let mut is_int96 = self.is_int96.iter().copied();
        let fields = metadata.schema().fields().iter().map(|field| {
            let unit = if field.data_type().is_nested() { nested } else { plain };
            with_unit(field, unit, &mut is_int96)
        });
        let schema = Schema::new(Vec::from_iter(fields));
        let options = ArrowReaderOptions::new().with_schema(Arc::new(schema));
        Ok(ArrowReaderMetadata::try_new(metadata.metadata().clone(), options)?)
    }
}

fn with_unit(
    field: &FieldRef,
    unit: TimeUnit,
    is_int96: &mut impl Iterator<Item = bool>,
) -> FieldRef {
    use DataType::*;
    let mut inner = |field: &FieldRef| with_unit(field, unit, is_int96);
    let data_type = match field.data_type() {
        List(item) => List(inner(item)),
        LargeList(item) => LargeList(inner(item)),
        ListView(item) => ListView(inner(item)),
        LargeListView(item) => LargeListView(inner(item)),
        FixedSizeList(item, length) => FixedSizeList(inner(item), *length),
        Map(entries, is_sorted) => Map(inner(entries), *is_sorted),
        Struct(fields) => Struct(fields.iter().map(inner).collect()),
        scalar => match (is_int96.next(), scalar) {
            (Some(true), Timestamp(_, zone)) => Timestamp(unit, zone.clone()),
            (Some(true), _) => Timestamp(unit, None),
            _ => scalar.clone(),
        },
    };
    Arc::new(field.as_ref().clone().with_data_type(data_type))
}

/// Whether the times inside nested values have digits that their coarse reading lacks.
pub fn has_lost_digits(coarse: &ArrayData, fine: &ArrayData) -> bool {
    if coarse.data_type() == fine.data_type() {
        return false;
    }
    if coarse.data_type().is_nested() {
        let mut children = coarse.child_data().iter().zip(fine.child_data());
        return children.any(|(coarse, fine)| has_lost_digits(coarse, fine));
    }
    let micros = coarse.buffer::<i64>(0);
    let nanos = fine.buffer::<i64>(0);
    (0..coarse.len()).any(|at| coarse.is_valid(at) && micros[at].wrapping_mul(1000) != nanos[at])
}
