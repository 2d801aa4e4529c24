//! From the fields of one record to its put.

use std::borrow::Cow;
use std::time::Duration;

use anyhow::{bail, ensure};
use harrowdb_storage::commit::Columns;
use harrowdb_storage::{Put, RowKey};

use crate::mapping::inference::{Hint, Inference};

/// The store's own limits, checked here so that passing one makes a bad line.
const LONGEST_KEY: usize = 32_767;
const LARGEST_CELL: usize = 10 << 20;

/// The cells that the fields of an inference make.
pub struct Cells {
    /// How many fields there are.
    pub fields: usize,
    /// The positions of those that make a cell, in the order in which the store keeps these.
    order: Vec<usize>,
    columns: Option<Columns>,
    /// Of a family and a qualifier together.
    longest_name: usize,
}

impl Cells {
    pub fn of(inference: &Inference) -> Self {
        let fields = inference.fields();
        let cells = fields.iter().zip(0..).filter_map(|(field, at)| Some((field.cell()?, at)));
        let mut cells = Vec::from_iter(cells);
        cells.sort_unstable();
        let (names, order): (Vec<_>, _) = cells.into_iter().unzip();
        let lengths = names.iter().map(|(family, qualifier)| family.len() + qualifier.len());
        Self {
            fields: fields.len(),
            order,
            columns: Columns::new(&names),
            longest_name: lengths.max().unwrap_or(0),
        }
    }

    /// For fields that few records have in common. The sort would keep a list of each such set.
    pub fn unshared(self) -> Self {
        Self { columns: None, ..self }
    }
}

/// What one record holds. Fields are at their positions in the inference.
#[derive(Default)]
pub struct Values<'a> {
    pub fields: Vec<Option<Cow<'a, str>>>,
    /// It ends with the last field that has one.
    pub hints: Vec<Option<Hint>>,
    /// The fields that are not UTF-8, each after its position.
    pub bytes: Vec<(usize, &'a [u8])>,
    pub timestamp: Option<i64>,
    pub ttl: Option<Duration>,
}

impl Values<'_> {
    /// Makes way for a record with so many fields.
    pub fn clear(&mut self, fields: usize) {
        self.fields.clear();
        self.fields.resize(fields, None);
        self.hints.clear();
        self.bytes.clear();
    }

    #[inline]
    pub fn get(&self, field: usize) -> Option<&str> {
        self.fields.get(field)?.as_deref()
    }

    pub fn hint(&mut self, field: usize, hint: Hint) {
        self.hints.resize(self.hints.len().max(field + 1), None);
        self.hints[field] = Some(hint);
    }

    pub fn drop_nulls(&mut self, nulls: &[String]) {
        for null in nulls {
            for field in &mut self.fields {
                field.take_if(|text| text == null);
            }
        }
    }

    pub fn to_put(&self, inference: &Inference, cells: &Cells) -> anyhow::Result<Put> {
        let key = self.row_key(inference)?;
        let key_length = key.as_ref().len();
        let values = cells.order.iter().map(|&field| self.stored(field));
        let bytes: usize = values.clone().flatten().map(<[u8]>::len).sum();
        if key_length + cells.longest_name + bytes > LARGEST_CELL {
            self.check_sizes(inference, key_length)?;
        }

        let put = match (&cells.columns, self.timestamp) {
            (Some(columns), None) => columns.put(key.as_ref(), values, bytes),
            _ => self.put_by_names(key, inference, cells),
        };
        Ok(match self.ttl {
            Some(ttl) => put.ttl(ttl),
            None => put,
        })
    }

    #[inline]
    fn row_key(&self, inference: &Inference) -> anyhow::Result<RowKey> {
        let key = match inference.row_key(|field| self.stored(field)) {
            Err(error) if inference.key_has_notation() => {
                bail!("{error} (--decimal and --dates set how a key is read)")
            }
            key => key?,
        };
        let length = key.as_ref().len();
        ensure!(length > 0, "its key is empty");
        ensure!(
            length <= LONGEST_KEY,
            "its key is {length} bytes long; the limit is {LONGEST_KEY}"
        );
        Ok(key)
    }

    fn put_by_names(&self, key: RowKey, inference: &Inference, cells: &Cells) -> Put {
        // As in HBase, the greatest timestamp stands for the time of the write.
        let timestamp = self.timestamp.unwrap_or(i64::MAX);
        let mut put = Put::new(key);
        for &field in &cells.order {
            if let Some((family, qualifier)) = inference.fields()[field].cell()
                && let Some(value) = self.stored(field)
            {
                put = put.set_at(family, qualifier, timestamp, value);
            }
        }
        put
    }

    fn check_sizes(&self, inference: &Inference, key_length: usize) -> anyhow::Result<()> {
        for (field, column) in inference.fields().iter().enumerate() {
            let Some(((family, qualifier), value)) = column.cell().zip(self.stored(field)) else {
                continue;
            };
            let size = key_length + family.len() + qualifier.len() + value.len();
            ensure!(
                size <= LARGEST_CELL,
                "column {:?} makes a cell of more than 10 MiB",
                column.name()
            );
        }
        Ok(())
    }

    #[inline]
    fn stored(&self, field: usize) -> Option<&[u8]> {
        let as_bytes = || self.bytes.iter().find(|(at, _)| *at == field).map(|(_, bytes)| *bytes);
        self.get(field).map(str::as_bytes).or_else(as_bytes)
    }
}
