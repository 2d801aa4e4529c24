//! Collects the newest values of some columns, a batch at a time.

use std::ops::Range;
use std::sync::Arc;

use super::gathered::Gathered;
use super::numbers::{Numbers, Unit};
use crate::format::Malformed;
use crate::format::dictionary::Dictionary;
use crate::format::group;
use crate::format::numeral::ROOM;
use crate::model::{Names, Row};

/// A column to gather.
#[derive(Clone, Debug)]
pub struct Wanted<'a> {
    /// Its family.
    pub family: &'a str,
    /// Its qualifier.
    pub qualifier: &'a str,
    /// With one, it is gathered as numbers.
    pub unit: Option<Unit>,
}

/// One column of a batch.
pub enum Values {
    /// For a column that was wanted with no unit.
    Bytes(Gathered),
    /// For any other.
    Numbers(Numbers),
}

/// Some rows.
pub struct Batch {
    /// How many.
    pub rows: usize,
    /// Their keys, if those were wanted.
    pub keys: Option<Gathered>,
    /// In the order in which they were wanted.
    pub columns: Vec<Values>,
}

/// See the module.
pub struct Gatherer {
    /// Families and qualifiers, in order, each with its place among the columns.
    wanted: Vec<(String, Vec<u8>, usize)>,
    /// The read that `places` is for. A packed column's name is compared once for all its rows.
    names: Option<Arc<Names>>,
    /// By family and id.
    places: Vec<Vec<Option<usize>>>,
    /// A column lags behind the rows until it is given a value, or the batch is taken.
    pub(super) batch: Batch,
}

impl Gatherer {
    /// Gathers distinct columns, and perhaps the rows' keys.
    pub fn new<'a>(columns: impl IntoIterator<Item = Wanted<'a>>, wants_keys: bool) -> Self {
        let mut wanted = Vec::new();
        let mut batch =
            Batch { rows: 0, keys: wants_keys.then(Gathered::default), columns: vec![] };
        for Wanted { family, qualifier, unit } in columns {
            wanted.push((family.to_owned(), qualifier.into(), wanted.len()));
            batch.columns.push(Values::new(unit));
        }
        wanted.sort();
        Self { wanted, names: None, places: Vec::new(), batch }
    }

    /// The rows gathered.
    #[inline]
    pub fn rows(&self) -> usize {
        self.batch.rows
    }

    /// About how many bytes their keys and values take.
    #[inline]
    pub fn bytes(&self) -> usize {
        let keys = self.batch.keys.as_ref().map_or(0, |keys| keys.bytes.len());
        keys + self.batch.columns.iter().map(Values::bytes).sum::<usize>()
    }

    /// Adds a row.
    pub fn push(&mut self, row: &Row) {
        let row = row.buffer();
        if !self.names.as_ref().is_some_and(|names| Arc::ptr_eq(names, &row.names)) {
            self.learn(&row.names);
        }
        if let Some(keys) = &mut self.batch.keys {
            keys.push(row.key());
        }
        for slot in &row.slots {
            let place = if slot.is_packed() {
                self.places[usize::from(slot.family)][usize::from(slot.id())]
            } else {
                self.place(row.column(slot))
            };
            if let Some(place) = place {
                self.batch.columns[place].offer(self.batch.rows, &row.bytes[slot.value_range()]);
            }
        }
        self.batch.rows += 1;
    }

    /// Hands over the batch, and starts afresh.
    pub fn take(&mut self) -> Batch {
        let rows = std::mem::take(&mut self.batch.rows);
        let keys = self.batch.keys.as_mut().map(take_bytes);
        let columns = self.batch.columns.iter_mut().map(|column| column.take(rows)).collect();
        Batch { rows, keys, columns }
    }

    /// For each id of a family, the place of its column among those gathered.
    pub(super) fn places_in(&self, family: &str, dictionary: &Dictionary) -> Vec<Option<usize>> {
        let ids = 0..dictionary.len() as u8;
        ids.map(|id| self.place((family, dictionary.qualifier(id)))).collect()
    }

    #[cold]
    fn learn(&mut self, names: &Arc<Names>) {
        let families = names.families.iter();
        self.places = families.map(|it| self.places_in(&it.name, &it.dictionary)).collect();
        self.names = Some(names.clone());
    }

    fn place(&self, column: (&str, &[u8])) -> Option<usize> {
        let found = self.wanted.binary_search_by_key(&column, |known| (&known.0, &known.1));
        found.ok().map(|at| self.wanted[at].2)
    }
}

impl Values {
    fn new(unit: Option<Unit>) -> Self {
        unit.map(Numbers::new).map_or_else(|| Self::Bytes(Gathered::default()), Self::Numbers)
    }

    #[inline]
    fn rows(&self) -> usize {
        match self {
            Self::Bytes(gathered) => gathered.rows(),
            Self::Numbers(numbers) => numbers.numbers.len(),
        }
    }

    #[inline]
    fn bytes(&self) -> usize {
        match self {
            Self::Bytes(gathered) => gathered.bytes.len(),
            Self::Numbers(numbers) => {
                size_of_val(&numbers.numbers[..]) + numbers.others.bytes.len()
            }
        }
    }

    /// Gives a row a value, unless it has one. Versions come newest first.
    #[inline]
    pub(super) fn offer(&mut self, row: usize, value: &[u8]) {
        if self.rows() <= row {
            self.skip_to(row);
            self.push(value);
        }
    }

    /// Gives the rows from `first_row` on the values of some cells of a group.
    #[inline]
    pub(super) fn extend(
        &mut self,
        first_row: usize,
        values: &group::Values<'_>,
        cells: Range<usize>,
        scratch: &mut Vec<u8>,
    ) -> Result<(), Malformed> {
        self.skip_to(first_row);
        let is_done = match (&mut *self, values) {
            (Self::Bytes(gathered), group::Values::Strings(strings)) => {
                return gathered.extend(strings, cells, scratch);
            }
            (Self::Numbers(numbers), group::Values::Numerals(spelling, integers)) => {
                numbers.extend(*spelling, integers, cells.clone())
            }
            _ => false,
        };
        if is_done { Ok(()) } else { self.push_each(values, cells, scratch) }
    }

    /// For values that are stored in another form than they are wanted in.
    #[inline(never)]
    fn push_each(
        &mut self,
        values: &group::Values<'_>,
        cells: Range<usize>,
        scratch: &mut Vec<u8>,
    ) -> Result<(), Malformed> {
        match values {
            group::Values::Strings(strings) => {
                let mut texts = Gathered::with_capacity(cells.len(), 0);
                texts.extend(strings, cells, scratch)?;
                (0..texts.rows()).for_each(|at| self.push(texts.value(at)));
            }
            group::Values::Numerals(spelling, integers) => {
                let mut room = [0; ROOM];
                for cell in cells {
                    let length = spelling.spell(integers.get(cell), &mut room);
                    self.push(&room[..length]);
                }
            }
        }
        Ok(())
    }

    #[inline]
    fn push(&mut self, value: &[u8]) {
        match self {
            Self::Bytes(gathered) => gathered.push(value),
            Self::Numbers(numbers) => numbers.push(value),
        }
    }

    #[inline]
    fn skip_to(&mut self, row: usize) {
        match self {
            Self::Bytes(gathered) => gathered.skip_to(row),
            Self::Numbers(numbers) => numbers.skip_to(row),
        }
    }

    fn take(&mut self, rows: usize) -> Self {
        self.skip_to(rows);
        match self {
            Self::Bytes(gathered) => Self::Bytes(take_bytes(gathered)),
            Self::Numbers(numbers) => {
                let mut next = Numbers::new(numbers.unit.clone());
                next.numbers.reserve(rows);
                Self::Numbers(std::mem::replace(numbers, next))
            }
        }
    }
}

/// Leaves room for a little more than was taken, since the next batch will be much the same.
fn take_bytes(gathered: &mut Gathered) -> Gathered {
    let taken = std::mem::take(gathered);
    gathered.reserve(taken.rows(), taken.bytes.len() + taken.bytes.len() / 16);
    taken
}
