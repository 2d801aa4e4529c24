//! Batches that wait their turn: the first in memory, and the rest in a temporary file.

use std::fs::File;
use std::io::{BufWriter, IntoInnerError, Seek};

use datafusion::arrow::array::RecordBatch;
use datafusion::arrow::datatypes::SchemaRef;
use datafusion::arrow::ipc::reader::StreamReader;
use datafusion::arrow::ipc::writer::StreamWriter;
use datafusion::error::Result;

pub(super) struct Spool {
    schema: SchemaRef,
    first: Vec<RecordBatch>,
    /// The bytes that `first` may still take.
    room: usize,
    rest: Option<StreamWriter<BufWriter<File>>>,
}

impl Spool {
    pub fn new(schema: SchemaRef, room: usize) -> Self {
        Self { schema, first: Vec::new(), room, rest: None }
    }

    pub fn push(&mut self, batch: RecordBatch) -> Result<()> {
        if self.rest.is_none() && self.room == 0 {
            self.rest = Some(StreamWriter::try_new_buffered(tempfile::tempfile()?, &self.schema)?);
        }
        match &mut self.rest {
            Some(file) => file.write(&batch)?,
            None => {
                self.room = self.room.saturating_sub(batch.get_array_memory_size());
                self.first.push(batch);
            }
        }
        Ok(())
    }

    pub fn into_batches(self) -> Result<impl Iterator<Item = Result<RecordBatch>>> {
        let mut rest = None;
        if let Some(writer) = self.rest {
            let mut file = writer.into_inner()?.into_inner().map_err(IntoInnerError::into_error)?;
            file.rewind()?;
            rest = Some(StreamReader::try_new_buffered(file, None)?);
        }
        let rest = rest.into_iter().flatten().map(|batch| Ok(batch?));
        Ok(self.first.into_iter().map(Ok).chain(rest))
    }
}
