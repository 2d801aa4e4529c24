//! Which fields a batch has, and where in a row each of them is found.

use std::sync::Arc;

use arrow::datatypes::{DataType, Field, Schema, SchemaRef};
use harrowdb_storage::columns::{Gatherer, Wanted};

use super::numbers::unit_of;
use super::types::field_of;
use crate::mapping::{Mapping, MappingResult, invalid};

/// The name of the field for [`Selected::RowKey`].
pub(crate) const ROW_KEY_FIELD: &str = "harrowdb_row_key";

/// What one field of a batch holds.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Selected {
    /// The column at this position of the mapping.
    Column(usize),
    /// The bytes of the row's key, whether or not they are mapped.
    #[cfg_attr(not(feature = "sql"), expect(dead_code))]
    RowKey,
}

pub(super) struct Layout {
    pub table: String,
    pub mapping: Arc<Mapping>,
    pub fields: Vec<Selected>,
    pub schema: SchemaRef,
    /// The positions of the columns that are read from their cells, in order.
    pub in_cells: Vec<usize>,
}

impl Layout {
    pub fn new(table: &str, mapping: &Arc<Mapping>, fields: Vec<Selected>) -> MappingResult<Self> {
        let schema = schema_of_fields(mapping, &fields)?;
        let mut in_cells =
            Vec::from_iter(fields.iter().filter_map(|&it| cell_position(mapping, it)));
        in_cells.sort_unstable();
        in_cells.dedup();
        Ok(Self { table: table.to_owned(), mapping: mapping.clone(), fields, schema, in_cells })
    }

    /// Whether a field comes from the key.
    pub fn needs_keys(&self) -> bool {
        self.fields.iter().any(|&field| cell_position(&self.mapping, field).is_none())
    }

    pub fn gatherer(&self, wants_keys: bool) -> Gatherer {
        let wanted = |&position: &usize| {
            let column = &self.mapping.columns()[position];
            let (family, qualifier) = column.cell().unwrap_or_default();
            Wanted { family, qualifier, unit: unit_of(column) }
        };
        Gatherer::new(self.in_cells.iter().map(wanted), wants_keys)
    }
}

pub(crate) fn schema_of_fields(mapping: &Mapping, fields: &[Selected]) -> MappingResult<SchemaRef> {
    let columns = mapping.columns();
    let field = |selected: &Selected| match *selected {
        Selected::RowKey => Ok(Field::new(ROW_KEY_FIELD, DataType::Binary, true)),
        Selected::Column(position) => columns.get(position).map(field_of).ok_or_else(|| {
            invalid!("position {position} is out of bounds: there are {} columns", columns.len())
        }),
    };
    let fields = fields.iter().map(field).collect::<MappingResult<Vec<_>>>()?;
    Ok(Arc::new(Schema::new(fields)))
}

/// `None` for a field that is read from the key.
pub(super) fn cell_position(mapping: &Mapping, field: Selected) -> Option<usize> {
    let Selected::Column(position) = field else { return None };
    mapping.part_holding(position).is_none().then_some(position)
}
