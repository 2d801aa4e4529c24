use harrowdb_storage::{RowKey, TableView};

use super::column::{Column, Encoding};
use super::column_type::ColumnType::{self, Boolean, Date, Float64, Int64, Text, Timestamp};
use super::definition::{Definition, Mapping};
use super::error::{MappingResult, ensure};
use super::key::{KeyEncoding, KeyPart};
use super::notation::is_usual_integer;

/// Finds the mapping of records of text while they stream into a table, one cell for each field.
///
/// Each column gets the narrowest type that fits all its values. A mapping that the table has
/// already is kept, and widened where it must be.
///
/// ```
/// use harrowdb::mapping::{ColumnType, Inference, KeyPart};
/// # let folder = tempfile::tempdir()?;
/// # let table = harrowdb::Database::open(&folder)?.create_table("towns", ["d"])?;
///
/// let header = ["zip", "people"].map(String::from);
/// let key = KeyPart::parse_all("zip", &header)?;
/// let mut inference = Inference::new(table.view()?, "d", &header, key)?;
/// inference.observe(|field| Some(["01234", "5000"][field]));
/// let types = Vec::from_iter(inference.finish()?.columns().iter().map(|c| c.column_type()));
/// assert_eq!(types, [ColumnType::Text, ColumnType::Int64]);
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
#[derive(Clone, Debug)]
pub struct Inference {
    before: TableView,
    mapping: Mapping,
    /// For each column, unless the records lack it.
    guesses: Vec<Option<Guess>>,
}

#[derive(Clone, Debug)]
struct Guess {
    field: usize,
    /// The column's type in the saved mapping, while every value fits it.
    saved: Option<ColumnType>,
    /// The other types that every value fits, the narrowest first.
    candidates: Vec<ColumnType>,
    /// Whether the key has the very text, so that a value may have only one spelling.
    spelling_matters: bool,
    has_values: bool,
}

impl Inference {
    /// Starts on records with these fields, bound for `family` of a table as it is `before` them.
    ///
    /// # Errors
    ///
    /// If the table's mapping has another key, or stores one of these columns in Java's encoding.
    pub fn new(
        before: TableView,
        family: &str,
        fields: &[String],
        key: Vec<KeyPart>,
    ) -> MappingResult<Self> {
        let mut definition = match Mapping::saved(&before.schema())? {
            Some(saved) => {
                let (table, spec) = (before.name(), saved.key_spec());
                ensure!(saved.key() == key, "table {table} has another key: {spec}");
                saved.definition
            }
            None => Definition { families: Default::default(), key, columns: Vec::new() },
        };
        let saved_columns = definition.columns.len();
        for field in fields {
            let saved = &definition.columns[..saved_columns];
            if !saved.iter().any(|column| column.cell() == Some((family, field))) {
                let is_taken = saved.iter().any(|column| column.name() == field);
                let name = if is_taken { format!("{family}:{field}") } else { field.clone() };
                definition.columns.push(Column::new(name, Text).in_cell(family, field));
            }
        }

        let mapping = Mapping::checked(definition)?;
        let guess = |(position, column): (usize, &Column)| {
            let is_source = |field: &String| match mapping.feeds_key(position) {
                true => field == column.name(),
                false => column.cell() == Some((family, field)),
            };
            let Some(field) = fields.iter().position(is_source) else { return Ok(None) };
            ensure!(
                column.column_type().is_bytes() || column.encoding() != Encoding::Java,
                "column {:?} is stored in Java's encoding, so it cannot take text",
                column.name()
            );
            let spelling_matters = mapping.key().iter().any(|part| {
                part.column() == column.name()
                    && !matches!(part.encoding(), KeyEncoding::I64 | KeyEncoding::Millis)
            });
            let candidates = match spelling_matters {
                true => vec![Int64, Date],
                false => vec![Boolean, Int64, Float64, Date, Timestamp],
            };
            let saved = (position < saved_columns).then(|| column.column_type());
            Ok(Some(Guess { field, saved, candidates, spelling_matters, has_values: false }))
        };
        let guesses = mapping.columns().iter().enumerate().map(guess);
        Ok(Self { guesses: guesses.collect::<MappingResult<_>>()?, before, mapping })
    }

    /// A record's row key. `field` gives its text at a position, or `None` if that is null.
    ///
    /// # Errors
    ///
    /// If a field of the key is null, or does not fit its part.
    pub fn row_key<'a>(&self, field: impl Fn(usize) -> Option<&'a str>) -> MappingResult<RowKey> {
        self.mapping.row_key(|column| field(self.guesses[column].as_ref()?.field))
    }

    /// Takes note of a record's values.
    pub fn observe<'a>(&mut self, field: impl Fn(usize) -> Option<&'a str>) {
        for (column, guess) in self.mapping.columns().iter().zip(&mut self.guesses) {
            if let Some(guess) = guess
                && let Some(text) = field(guess.field)
            {
                guess.observe(column, text);
            }
        }
    }

    /// The mapping that fits the records, and the rows that the table had before.
    ///
    /// # Errors
    ///
    /// If those rows cannot be read. They are only read if a column is new or changes its type.
    pub fn finish(mut self) -> MappingResult<Mapping> {
        let guesses = self.guesses.iter_mut().enumerate();
        let mut unsettled = Vec::from_iter(guesses.filter_map(|(position, guess)| {
            guess.as_mut().filter(|guess| guess.saved.is_none()).map(|guess| (position, guess))
        }));
        let rows = (!unsettled.is_empty()).then(|| self.before.scan(self.mapping.scan()));
        for row in rows.transpose()?.into_iter().flatten() {
            let row = row?;
            for (position, guess) in &mut unsettled {
                let column = &self.mapping.columns()[*position];
                let in_key = self.mapping.read_from_key(self.before.name(), row.key(), *position);
                let in_cell = || column.cell().and_then(|(family, name)| row.value(family, name));
                if let Some(stored) = in_key.ok().flatten().as_deref().or_else(in_cell) {
                    guess.observe(column, &String::from_utf8_lossy(stored));
                }
            }
        }
        for (position, guess) in unsettled {
            let narrowest = guess.candidates.first().filter(|_| guess.has_values);
            self.mapping.definition.columns[position].column_type = *narrowest.unwrap_or(&Text);
        }
        Ok(self.mapping)
    }
}

impl Guess {
    fn observe(&mut self, column: &Column, text: &str) {
        let (notation, spelling_matters) = (column.notation(), self.spelling_matters);
        let fits = |candidate: &ColumnType| {
            let is_padded = spelling_matters
                && if candidate.is_integer() {
                    !is_usual_integer(text)
                } else {
                    text != text.trim()
                };
            candidate.is_bytes() || (!is_padded && notation.suggests(text, *candidate))
        };
        self.has_values = true;
        self.saved = self.saved.filter(fits);
        self.candidates.retain(fits);
    }
}
