//! Puts one record together from a group's columns.

use std::ops::Range;

use smallvec::SmallVec;

use super::column_reader::{Column, Header};
use super::integers::Located;
use super::layout::WORD;
use super::values::{Rests, Values};
use crate::format::numeral::{ROOM, Spelling};
use crate::format::{Malformed, record, short};

/// The cells of most records fit on the stack.
pub type FoundCells<'a> = SmallVec<[FoundCell<'a>; 32]>;

/// A cell that has been found, and not yet read.
pub struct FoundCell<'a> {
    header: Header<'a>,
    prefix: &'a [u8],
    rest: Rest<'a>,
}

enum Rest<'a> {
    Among(Rests<'a>, Range<usize>),
    Numeral(Spelling, Located<'a>),
}

impl<'a> FoundCell<'a> {
    /// Adds a column's cells of one record to `found`.
    #[inline(always)]
    pub fn find_all(column: &Column<'a>, record: usize, found: &mut FoundCells<'a>) {
        let cells = column.cells_of(record..record + 1);
        if cells.is_empty() {
            return;
        }
        match &column.values {
            Values::Strings(strings) => {
                let mut start = strings.rest_lengths.sum(0..cells.start) as usize;
                for cell in cells {
                    let end = start.wrapping_add(strings.rest_lengths.get(cell) as usize);
                    let rest = Rest::Among(strings.rests, start..end);
                    found.push(Self { header: column.header(cell), prefix: strings.prefix, rest });
                    start = end;
                }
            }
            Values::Numerals(spelling, integers) => {
                for cell in cells {
                    let rest = Rest::Numeral(*spelling, integers.locate(cell));
                    found.push(Self { header: column.header(cell), prefix: &[], rest });
                }
            }
        }
    }

    /// Asks memory for all of them in one short loop, so that the waits overlap.
    #[inline(always)]
    pub fn prefetch(cells: &[Self]) {
        let mut touched = 0;
        for cell in cells {
            touched |= cell.header.touch();
            touched |= match &cell.rest {
                Rest::Among(rests, places) => rests.byte_at(places.start),
                Rest::Numeral(_, integer) => integer.first_byte(),
            };
        }
        std::hint::black_box(touched);
    }

    /// Appends it to a record that is dated `base`.
    #[inline]
    pub fn append_to(
        &self,
        record: &mut Vec<u8>,
        base: i64,
        scratch: &mut Vec<u8>,
    ) -> Result<(), Malformed> {
        let word;
        let mut room;
        let rest = match &self.rest {
            Rest::Among(rests, places) => {
                if let Some(unpacked) = rests.unpack_few(places) {
                    word = unpacked;
                    &word[..places.len()]
                } else {
                    let padded = rests.get(places.clone(), scratch)?;
                    &padded[..padded.len() - WORD]
                }
            }
            Rest::Numeral(spelling, integer) => {
                room = [0; ROOM];
                let length = spelling.spell(integer.get(), &mut room);
                &room[..length]
            }
        };
        let length = self.prefix.len() + rest.len();
        record::push_header(record, base, &self.header.entry(base), length);
        short::append(record, [], self.prefix, rest);
        Ok(())
    }
}
