//! What one column's values have shown of its type.

use super::readings::Readings;
use crate::mapping::column::{Column, Encoding};
use crate::mapping::column_type::ColumnType;
use crate::mapping::error::{MappingResult, ensure};
use crate::mapping::notation::{Notation, is_usual_integer};

/// A column whose values all fit two notations, which read them differently.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Doubt {
    /// The column's name.
    pub column: String,
    /// The first value that has two meanings.
    pub value: String,
    /// Whether day and month could be swapped; if not, the decimal mark is unclear.
    pub is_date: bool,
}

#[derive(Clone, Debug)]
pub(super) struct Guess {
    pub field: usize,
    /// Whether the column is in the saved mapping, and every value fits it as it is there.
    pub is_as_saved: bool,
    pub readings: Readings,
    /// Whether the key has the very text, so that a value may have only one spelling.
    spelling_matters: bool,
    has_values: bool,
    doubtful_value: Option<String>,
}

impl Guess {
    pub fn new(field: usize, is_saved: bool, readings: Readings, spelling_matters: bool) -> Self {
        let with_one_spelling = readings & (Readings::PLAIN_INTEGER | Readings::ISO_DATE);
        let readings = if spelling_matters { with_one_spelling } else { readings };
        Self {
            field,
            is_as_saved: is_saved,
            readings,
            spelling_matters,
            has_values: false,
            doubtful_value: None,
        }
    }

    #[inline]
    pub fn observe(&mut self, column: &Column, text: &str) {
        let is_respelled = self.spelling_matters && !is_usual_integer(text) && !is_iso_date(text);
        self.has_values = true;
        self.readings = self.readings.fitting(if is_respelled { "" } else { text });
        if self.is_as_saved && !column.column_type().is_bytes() {
            let saved = column.column_type();
            let is_looked_up = saved.is_integer() || saved == ColumnType::Date;
            self.is_as_saved =
                !(is_respelled && is_looked_up) && column.notation().suggests(text, saved);
        }
        if self.doubtful_value.is_none() && self.readings.disagree_on(text) {
            self.doubtful_value = Some(text.to_owned());
        }
    }

    pub fn merge(&mut self, later: Self) {
        self.is_as_saved &= later.is_as_saved;
        self.readings = self.readings & later.readings;
        self.has_values |= later.has_values;
        self.doubtful_value = self.doubtful_value.take().or(later.doubtful_value);
    }

    pub fn doubt(&self, column: &Column, may_have_decimal_commas: bool) -> Option<Doubt> {
        let is_date = self.readings.contains(Readings::EITHER_ORDER);
        let is_plain = self.readings.contains(Readings::PLAIN_FLOAT) && !may_have_decimal_commas;
        let is_number = self.readings.contains(Readings::EITHER_MARK) && !is_plain;
        let value = self.doubtful_value.clone().filter(|_| is_date || is_number)?;
        Some(Doubt { column: column.name().to_owned(), value, is_date })
    }

    /// Refuses values that are all of one kind, if the column holds another. Epoch milliseconds
    /// among times are a mistake in the file, and would make text of the whole column.
    pub fn check_kind(&self, saved: &Column) -> MappingResult<()> {
        let Some((found, _)) = self.best() else { return Ok(()) };
        let expected = saved.column_type();
        ensure!(
            expected.is_bytes() || kind(expected) == kind(found),
            "column {:?} holds values of type {expected}, and cannot take those of type {found}; \
             convert them, or import into a new table",
            saved.name()
        );
        Ok(())
    }

    /// The plainest reading that fits every value, if there were any.
    pub fn best(&self) -> Option<(ColumnType, Notation)> {
        self.readings.iter().next().filter(|_| self.has_values)
    }
}

/// The widest type that holds the same kind of thing.
fn kind(column_type: ColumnType) -> ColumnType {
    match column_type {
        ColumnType::Date => ColumnType::Timestamp,
        ColumnType::Float32 | ColumnType::Decimal { .. } => ColumnType::Float64,
        integer if integer.is_integer() => ColumnType::Float64,
        other => other,
    }
}

pub(super) fn set_notation(column: &mut Column, notation: Notation) {
    if column.encoding() != Encoding::Java {
        *column = column.clone().with_encoding(Encoding::Text(notation));
    }
}

fn is_iso_date(text: &str) -> bool {
    matches!(text.as_bytes(), [_, _, _, _, b'-', b'0'..=b'1', _, b'-', b'0'..=b'3', b'0'..=b'9'])
}
