//! Walks one family row by row, in either direction.

use std::sync::Arc;

use super::assembler::{Assembler, Wanted, copy_loose};
use super::plan::FamilyPlan;
use crate::engine::EngineSnapshot;
use crate::error::StoreResult;
use crate::format::{Malformed, key, short};
use crate::layers::{Records, keys_of};
use crate::model::{KeyRange, Names, RowBuffer};

/// Between rows it rests on the next row's first key, or on its last if reversed.
pub(super) struct Cursor {
    records: Records,
    assembler: Assembler,
    reversed: bool,
    is_inside_row: bool,
    qualifier: Vec<u8>,
}

impl Cursor {
    pub fn new(
        snapshot: &Arc<EngineSnapshot>,
        plan: FamilyPlan,
        rows: &KeyRange,
        reversed: bool,
    ) -> StoreResult<Self> {
        let mut records = plan.family.layers.records(snapshot, keys_of(rows), plan.reading())?;
        if reversed { records.seek_before(None) } else { records.seek(&[]) }?;
        Ok(Self {
            records,
            assembler: Assembler::new(plan),
            reversed,
            is_inside_row: false,
            qualifier: Vec::new(),
        })
    }

    /// An engine key of the next row.
    #[inline]
    pub fn peek(&self) -> Option<&[u8]> {
        self.records.key()
    }

    pub fn plan(&self) -> &FamilyPlan {
        &self.assembler.plan
    }

    /// Reads the next row of a family whose rows are each one record.
    #[inline(always)]
    pub fn read_packed_row(&mut self, names: &Arc<Names>) -> StoreResult<Option<Box<RowBuffer>>> {
        let Some((key, record)) = self.records.entry()? else { return Ok(None) };
        let mut row = RowBuffer::empty(names);
        let is_row_key = key::read_delimited(key, &mut row.bytes) == Ok(key.len());
        row.key_len = row.bytes.len();
        if !is_row_key || self.assembler.packed(record, &mut row).is_err() {
            return Err(self.plan().family.malformed(row.key()));
        }
        self.records.step()?;
        Ok(Some(row))
    }

    /// Adds this family's cells to `row`, pausing once it has `room` cells or more.
    /// Returns whether it has finished with the row.
    #[inline]
    pub fn read(&mut self, row_key: &[u8], row: &mut RowBuffer, room: usize) -> StoreResult<bool> {
        if !self.is_inside_row {
            // By the key alone: the record may be of a far row, and costly to put together.
            let key = self.records.key();
            let Some(column_suffix) = key.and_then(|key| short::strip_prefix(key, row_key)) else {
                return Ok(true);
            };
            if column_suffix.is_empty() {
                self.read_packed(row)?;
                // Seen from behind, a packed record comes last only in a row without loose ones.
                if self.reversed || !self.plan().has_loose {
                    self.assembler.finish(row);
                    return Ok(true);
                }
            } else if self.reversed {
                self.records.turn_at(row_key)?;
            }
            self.is_inside_row = true;
        }
        let is_finished = self.read_forward(row_key, row, room)?;
        if is_finished {
            self.leave(row_key, row)?;
        }
        Ok(is_finished)
    }

    /// Leaves unread all on this side of an engine key that lies between rows.
    pub fn skip_to(&mut self, edge: &[u8]) -> StoreResult<()> {
        self.assembler.abandon();
        self.is_inside_row = false;
        if !self.reversed {
            self.records.advance_to(edge)?;
        } else if self.peek().is_some_and(|key| key >= edge) {
            self.records.retreat_to(edge)?;
        }
        Ok(())
    }

    #[inline]
    fn read_packed(&mut self, row: &mut RowBuffer) -> StoreResult<()> {
        if let Some((_, record)) = self.records.entry()? {
            let read = self.assembler.packed(record, row);
            read.map_err(|_| self.plan().family.malformed(row.key()))?;
        }
        self.records.step()
    }

    fn leave(&mut self, row_key: &[u8], row: &mut RowBuffer) -> StoreResult<()> {
        self.assembler.finish(row);
        self.is_inside_row = false;
        if self.reversed {
            self.records.retreat_to(row_key)
        } else {
            self.records.advance_to(&key::after(row_key))
        }
    }

    fn read_forward(
        &mut self,
        row_key: &[u8],
        row: &mut RowBuffer,
        room: usize,
    ) -> StoreResult<bool> {
        while self.records.key().is_some_and(|key| short::strip_prefix(key, row_key).is_some())
            && let Some((key, record)) = self.records.entry()?
        {
            let column_suffix = &key[row_key.len()..];
            let is_loose = !column_suffix.is_empty();
            if is_loose && row.slots.len() >= room {
                return Ok(false);
            }
            if is_loose && self.assembler.has_nothing_to_judge() {
                self.copy_loose_cells(row_key, row, room)?;
                continue;
            }
            let next =
                take(&mut self.assembler, &mut self.qualifier, row_key, column_suffix, record, row);
            match next.map_err(|_| self.plan().family.malformed(row.key()))? {
                Move::Step => self.records.step()?,
                Move::To(key) => self.records.advance_to(&key)?,
                Move::Out => break,
            }
        }
        Ok(true)
    }

    /// Copies loose cells whole, until the row ends or has no more room.
    fn copy_loose_cells(
        &mut self,
        row_key: &[u8],
        row: &mut RowBuffer,
        room: usize,
    ) -> StoreResult<()> {
        let family = self.assembler.plan.index;
        let mut result = Ok(());
        self.records.take_while(
            row_key,
            #[inline(always)]
            |column_suffix, record| {
                if row.slots.len() >= room {
                    return false;
                }
                let qualifier = key::undelimited(column_suffix, &mut self.qualifier);
                result = qualifier.and_then(|qualifier| copy_loose(family, qualifier, record, row));
                result.is_ok()
            },
        )?;
        result.map_err(|Malformed| self.plan().family.malformed(row.key()))
    }
}

enum Move {
    Step,
    To(Vec<u8>),
    Out,
}

/// Gives one record to the assembler if it is selected, and says where to go next.
fn take(
    assembler: &mut Assembler,
    qualifier: &mut Vec<u8>,
    row_key: &[u8],
    column_suffix: &[u8],
    record: &[u8],
    row: &mut RowBuffer,
) -> Result<Move, Malformed> {
    if column_suffix.is_empty() {
        return assembler.packed(record, row).map(|()| Move::Step);
    }
    if !assembler.plan.reads_loose {
        return Ok(Move::Out);
    }
    qualifier.clear();
    key::read_delimited(column_suffix, qualifier)?;
    match assembler.plan.columns.as_ref().map(|columns| columns.next_from(qualifier)) {
        Some(None) => return Ok(Move::Out),
        Some(Some(next)) if next != qualifier => {
            return Ok(Move::To(key::of_column(row_key, next)));
        }
        _ => {}
    }
    let column_key = || key::of_column(row_key, qualifier);
    Ok(match assembler.loose(qualifier, record, row)? {
        _ if !assembler.plan.family.retention.is_deep() => Move::Step,
        Wanted::Next => Move::Step,
        Wanted::Before(timestamp) => Move::To(key::of_version(&column_key(), timestamp - 1)),
        Wanted::None => Move::To(key::after(&column_key())),
    })
}
