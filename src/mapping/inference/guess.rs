//! What one column's values have shown of its type.
//!
//! There are two kinds of evidence. Values that are only text narrow down the `readings`. Values
//! whose type their file declares add that to the `declared` shapes, and are not parsed. The column
//! gets a type that holds both kinds.

use super::plainness::is_plainly;
use super::readings::Readings;
use super::widening::{widest, widest_or_text};
use crate::mapping::column::{Column, Encoding};
use crate::mapping::column_type::ColumnType;
use crate::mapping::error::{MappingResult, ensure};
use crate::mapping::notation::{Notation, is_usual_integer};
use crate::mapping::number_notation::NumberNotation;
use crate::mapping::shape::Shape;

/// A column whose values all fit two notations, which read them differently.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Doubt {
    /// The column's name.
    pub column: String,
    /// The first value that has two meanings.
    pub value: String,
    /// Whether day and month could be swapped; if not, the decimal mark is unclear.
    pub is_date: bool,
}

/// What a file says of one value, beside its text.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Hint {
    /// It is text, even if it looks like a number.
    Text,
    /// It is a float that has no digits: not a number, or infinite.
    NotFinite,
    /// It is a number, and any fraction follows a point.
    Point,
}

/// How the values of the file in hand are judged.
#[derive(Clone, Debug)]
enum Scrutiny {
    Text,
    /// By their text, since their type does not suit the saved column. But they are numbers.
    Numbers,
    /// By their type alone, which is among the declared shapes once a value has come.
    Type {
        shape: Shape,
        has_values: bool,
    },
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
    scrutiny: Scrutiny,
    /// The types of the values that came with one.
    declared: Vec<Shape>,
    /// Whether an integer among those may have more digits than a double keeps.
    has_long_integers: bool,
    /// The first type that any file gave. It counts only if there are no values at all.
    announced: Option<Shape>,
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
            scrutiny: Scrutiny::Text,
            declared: Vec::new(),
            has_long_integers: false,
            announced: None,
        }
    }

    /// Takes a file's word for the type of its values. Where that will not do, they are observed.
    pub fn declare(&mut self, column: &Column, is_saved: bool, shape: &Shape) {
        let has_many_spellings = matches!(
            shape.column_type(),
            ColumnType::Float32 | ColumnType::Float64 | ColumnType::Timestamp | ColumnType::Nested
        );
        if self.spelling_matters && has_many_spellings {
            return self.declare(column, is_saved, &Shape::TEXT);
        }
        // Bytes that are all UTF-8 leave a saved column as it is.
        let suits_saved = widest(&column.shape(), shape).is_some()
            && *shape != Shape::BINARY
            && column.notation() == Notation::default();
        // JSON that happens to parse as another nested type would change its meaning.
        let is_nested = |shape: &Shape| shape.column_type() == ColumnType::Nested;
        let clashes = (is_nested(shape) || is_nested(&column.shape())) && *shape != Shape::TEXT;

        self.announced.get_or_insert_with(|| shape.clone());
        self.scrutiny = if !is_saved || suits_saved || clashes {
            Scrutiny::Type { shape: shape.clone(), has_values: false }
        } else if kind(shape.column_type()) == ColumnType::Float64 {
            Scrutiny::Numbers
        } else {
            Scrutiny::Text
        };
    }

    /// Makes room for values of a type.
    pub fn include(&mut self, shape: &Shape) {
        if !self.declared.contains(shape) {
            self.declared.push(shape.clone());
        }
    }

    pub fn observe_hinted(&mut self, column: &Column, text: &str, hint: Hint) {
        let saved = column.column_type();
        match hint {
            Hint::Text => {
                self.observe_text(column, text);
                self.readings = Readings::NONE;
            }
            Hint::NotFinite => {
                self.has_values = true;
                self.readings = self.readings & Readings::PLAIN_FLOAT;
                self.is_as_saved &= is_float(saved) || saved.is_bytes();
            }
            Hint::Point => {
                // Beside decimal commas, the point would be read as a mark for thousands.
                if text.contains('.') {
                    self.readings = self.readings.without_commas();
                    self.is_as_saved &= !has_commas(column) || saved.is_bytes();
                }
                self.observe_text(column, text);
            }
        }
    }

    #[inline]
    pub fn observe(&mut self, column: &Column, text: &str) {
        match &mut self.scrutiny {
            Scrutiny::Text => self.observe_text(column, text),
            Scrutiny::Numbers => {
                let is_finite = text.ends_with(|last: char| last.is_ascii_digit());
                let hint = if is_finite { Hint::Point } else { Hint::NotFinite };
                self.observe_hinted(column, text, hint);
            }
            Scrutiny::Type { shape, has_values } => {
                self.has_long_integers |= text.len() > f64::DIGITS as usize && is_long(shape);
                if !*has_values {
                    *has_values = true;
                    let shape = shape.clone();
                    self.include(&shape);
                }
            }
        }
    }

    #[inline]
    fn observe_text(&mut self, column: &Column, text: &str) {
        let is_respelled = self.spelling_matters && !is_usual_integer(text) && !is_iso_date(text);
        self.has_values = true;
        self.readings = self.readings.fitting(if is_respelled { "" } else { text });
        if self.is_as_saved && !column.column_type().is_bytes() {
            let saved = column.column_type();
            let is_looked_up = saved.is_integer() || saved == ColumnType::Date;
            let fits = match saved {
                ColumnType::Nested => column.decode(text.as_bytes()).is_some(),
                _ => is_plainly(text, saved, column.notation()),
            };
            self.is_as_saved = fits && !(is_respelled && is_looked_up);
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
        self.has_long_integers |= later.has_long_integers;
        self.announced = self.announced.take().or(later.announced);
        later.declared.iter().for_each(|shape| self.include(shape));
    }

    /// Goes back to looking at each value.
    pub fn end_declaration(&mut self) {
        self.scrutiny = Scrutiny::Text;
    }

    /// The shape for the declared values too, given a column that fits all others.
    pub fn with_declared(&self, column: &Column, is_saved: bool) -> Shape {
        let mut shapes = Vec::new();
        if is_saved || self.has_values {
            // Declared numbers are spelled with a point.
            let clashes = has_commas(column) && !self.declared.is_empty();
            shapes.push(if clashes { Shape::TEXT } else { column.shape().into_owned() });
        }
        shapes.extend(self.declared.iter().cloned());

        let has_floats = shapes.iter().any(|shape| is_float(shape.column_type()));
        let texts_fit_doubles = !self.has_values || self.readings.contains(Readings::PLAIN_FLOAT);
        if has_floats && texts_fit_doubles && !self.has_long_integers {
            for shape in shapes.iter_mut().filter(|shape| is_long(shape)) {
                *shape = Shape::Scalar(ColumnType::Float64);
            }
        }
        let widest = shapes.into_iter().reduce(|a, b| widest_or_text(&a, &b));
        let shape = widest.or_else(|| self.announced.clone());
        shape.map_or(Shape::TEXT, Shape::with_text_for_unknown)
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

fn is_float(column_type: ColumnType) -> bool {
    matches!(column_type, ColumnType::Float32 | ColumnType::Float64)
}

/// Whether it is of integers that a double may not hold.
fn is_long(shape: &Shape) -> bool {
    matches!(shape, Shape::Scalar(ColumnType::Int64 | ColumnType::UInt64))
}

fn has_commas(column: &Column) -> bool {
    column.notation().numbers == NumberNotation::DecimalComma
}

/// The widest type that holds the same kind of thing.
fn kind(column_type: ColumnType) -> ColumnType {
    match column_type {
        ColumnType::Date => ColumnType::Timestamp,
        ColumnType::Float32 | ColumnType::UInt64 | ColumnType::Decimal { .. } => {
            ColumnType::Float64
        }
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
