use std::borrow::Cow;
use std::time::Duration;

use anyhow::{anyhow, ensure};
use harrowdb::Put;
use harrowdb::internal::Inference;

/// The store's own limits, checked here so that passing one makes a bad line.
const LONGEST_KEY: usize = 32_767;
const LARGEST_CELL: usize = 10 << 20;

/// How a Parquet time outside the years 0 to 9999 ends when it is spelled out. It travels on as
/// text, so that it makes one bad line and does not end the reading.
pub const TIME_WITHOUT_A_DATE: &str = " seconds from 1970";

/// What one record holds.
#[derive(Default)]
pub struct Values<'a> {
    /// In the order of the inference's fields.
    pub fields: Vec<Option<Cow<'a, str>>>,
    pub timestamp: Option<i64>,
    pub ttl: Option<Duration>,
}

impl Values<'_> {
    pub fn get(&self, field: usize) -> Option<&str> {
        self.fields.get(field)?.as_deref()
    }

    pub fn drop_nulls(&mut self, nulls: &[String]) {
        for null in nulls {
            self.fields.iter_mut().for_each(|field| drop(field.take_if(|text| text == null)));
        }
    }

    pub fn to_put(&self, inference: &Inference) -> anyhow::Result<Put> {
        let key = inference.row_key(|field| self.get(field)).map_err(|error| {
            match inference.key_has_notation() {
                true => anyhow!("{error} (--decimal and --dates set how a key is read)"),
                false => error.into(),
            }
        })?;
        let key_length = key.as_ref().len();
        ensure!(key_length > 0, "its key is empty");
        ensure!(
            key_length <= LONGEST_KEY,
            "its key is {key_length} bytes long; the limit is {LONGEST_KEY}"
        );
        let (mut put, timestamp) = (Put::new(key), self.timestamp.unwrap_or(i64::MAX));
        for (column, text) in inference.fields().iter().zip(&self.fields) {
            let (Some((family, qualifier)), Some(text)) = (column.cell(), text) else { continue };
            let size = key_length + family.len() + qualifier.len() + text.len();
            ensure!(
                size <= LARGEST_CELL,
                "column {:?} makes a cell of more than 10 MiB",
                column.name()
            );
            put = put.set_at(family, qualifier, timestamp, &**text);
        }
        Ok(self.ttl.into_iter().fold(put, Put::ttl))
    }
}
