mod guess;
mod key_notation;
mod readings;

use harrowdb_storage::{RowKey, TableView};

use super::column::{Column, Encoding};
use super::column_type::ColumnType::Text;
use super::definition::{Definition, Mapping};
use super::error::{MappingResult, ensure, invalid};
use super::header::column_from_header;
use super::key_part::KeyPart;
use super::number_notation::NumberNotation::DecimalComma;
pub use guess::Doubt;
use guess::{Guess, set_notation};
use key_notation::parsed_as;
pub use readings::Conventions;
use readings::Readings;

const MOST_FIELDS: usize = 10_000;

/// Finds the mapping of records of text while they stream into a table, one cell for each field.
///
/// Each column gets the narrowest type that fits all its values. A mapping that the table has
/// already is kept, and widened where it must be.
///
/// ```
/// use harrowdb::internal::{Inference, parse_key_spec};
/// use harrowdb::mapping::ColumnType;
/// # let folder = tempfile::tempdir()?;
/// # let table = harrowdb::Database::open(&folder)?.create_table("towns", ["d"])?;
///
/// let header = ["zip", "people"].map(String::from);
/// let key = parse_key_spec("zip", &header)?;
/// let mut inference = Inference::new(table.view()?, "d", &header, key)?;
/// inference.observe(|field| Some(["01234", "5000"][field]));
/// let types = Vec::from_iter(inference.finish()?.columns().iter().map(|c| c.column_type()));
/// assert_eq!(types, [ColumnType::Text, ColumnType::Int64]);
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
#[derive(Clone, Debug)]
pub struct Inference {
    before: TableView,
    conventions: Conventions,
    fields: Vec<Column>,
    mapping: Mapping,
    saved_columns: usize,
    /// For each column, unless the records lack it.
    guesses: Vec<Option<Guess>>,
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
        let fields = Vec::from_iter(fields.iter().map(|name| column_from_header(name, family)));
        Self::with_conventions(before, &fields, key, Conventions::default())
    }

    /// Like [`new`](Self::new), given each field's name and cell, and what is known of the notation.
    ///
    /// # Errors
    ///
    /// Also if the table's mapping has one of these columns in another notation.
    pub fn with_conventions(
        before: TableView,
        fields: &[Column],
        key: Vec<KeyPart>,
        conventions: Conventions,
    ) -> MappingResult<Self> {
        ensure!(fields.len() <= MOST_FIELDS, "there are more than {MOST_FIELDS} columns");
        let mut definition = match Mapping::saved(&before.schema())? {
            Some(saved) => {
                let (table, spec) = (before.name(), saved.key_spec());
                ensure!(saved.key() == key, "table {table} has another key: {spec}");
                saved.definition
            }
            None => Definition { families: Default::default(), key, columns: Vec::new() },
        };
        let saved_columns = definition.columns.len();
        let new_columns = fields.iter().filter_map(|field| column_for(field, &definition.columns));
        definition.columns.extend(Vec::from_iter(new_columns));
        let (mapping, guesses) = (Mapping::checked(definition)?, Vec::new());
        let mut inference =
            Self { before, conventions, fields: Vec::new(), mapping, saved_columns, guesses };
        fields.iter().try_for_each(|field| inference.start_guessing(field.clone()))?;
        Ok(inference)
    }

    /// The records' fields, in the order of their positions.
    pub fn fields(&self) -> &[Column] {
        &self.fields
    }

    /// Adds a field that earlier records lacked.
    ///
    /// # Errors
    ///
    /// If there are too many, or it cannot be mapped.
    pub fn add_field(&mut self, field: Column) -> MappingResult<()> {
        ensure!(self.fields.len() < MOST_FIELDS, "there are more than {MOST_FIELDS} columns");
        let columns = &mut self.mapping.definition.columns;
        columns.extend(column_for(&field, &columns[..self.saved_columns]));
        self.start_guessing(field)
    }

    fn start_guessing(&mut self, field: Column) -> MappingResult<()> {
        self.guesses.resize(self.mapping.columns().len(), None);
        for (position, column) in self.mapping.columns().iter().enumerate() {
            let (name, feeds_key) = (column.name(), self.mapping.feeds_key(position));
            if !(if feeds_key { field.name() == name } else { field.cell() == column.cell() }) {
                continue;
            }
            ensure!(
                column.column_type().is_bytes() || column.encoding() != Encoding::Java,
                "column {name:?} is stored in Java's encoding, so it cannot take text"
            );
            ensure!(self.guesses[position].is_none(), "column {name:?} is named twice");
            let conventions = self.conventions.and(Conventions::of(column)).ok_or_else(|| {
                invalid!(
                    "column {name:?} already holds values with another decimal mark or date order"
                )
            })?;
            let is_verbatim = |part: &KeyPart| part.column() == name && parsed_as(part).is_none();
            let spelling_matters = self.mapping.key().iter().any(is_verbatim);
            let (at, is_saved) = (self.fields.len(), position < self.saved_columns);
            self.guesses[position] =
                Some(Guess::new(at, is_saved, conventions.readings(), spelling_matters));
        }
        self.fields.push(field);
        Ok(())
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

    /// Takes over what a clone has observed in later records.
    ///
    /// # Errors
    ///
    /// If the two have too many fields together.
    pub fn merge(&mut self, later: Self) -> MappingResult<()> {
        for (at, field) in later.fields.into_iter().enumerate() {
            if self.fields.get(at) != Some(&field) && !self.fields.contains(&field) {
                self.add_field(field)?;
            }
        }
        for (at, (column, guess)) in later.mapping.columns().iter().zip(later.guesses).enumerate() {
            let is_in_place = self.mapping.columns().get(at) == Some(column);
            let at = if is_in_place { at } else { self.mapping.position(column.name())? };
            if let (Some(own), Some(guess)) = (&mut self.guesses[at], guess) {
                own.merge(guess);
            }
        }
        Ok(())
    }

    /// The mapping that fits the records, and the rows that the table had before.
    ///
    /// # Errors
    ///
    /// If the records bring a saved column another kind of value, such as numbers for times. Or if
    /// those rows cannot be read; they are only read if a column is new or changes its type.
    pub fn finish(self) -> MappingResult<Mapping> {
        Ok(self.finish_with_doubts()?.0)
    }

    /// Like [`finish`](Self::finish), and lists the columns that stay text since their notation
    /// is unclear.
    ///
    /// # Errors
    ///
    /// As for `finish`.
    pub fn finish_with_doubts(self) -> MappingResult<(Mapping, Vec<Doubt>)> {
        let Self { before, conventions, mapping, guesses, .. } = self;
        let mut mapping = Mapping::checked(mapping.definition)?;
        let guesses = guesses.into_iter().enumerate().filter_map(|(at, guess)| Some((at, guess?)));
        let mut unsettled = Vec::from_iter(guesses.filter(|(_, guess)| !guess.is_as_saved));
        // A new column is text until now, so this concerns only the saved ones.
        for (position, guess) in &unsettled {
            guess.check_kind(&mapping.columns()[*position])?;
        }
        if !unsettled.is_empty() {
            observe_stored_rows(&before, &mapping, &mut unsettled)?;
        }
        let proves_commas = |(_, guess): &(usize, Guess)| {
            !guess.readings.contains(Readings::EITHER_MARK)
                && guess.best().is_some_and(|(_, notation)| notation.numbers == DecimalComma)
        };
        let may_have_commas =
            conventions.may_have_decimal_commas || unsettled.iter().any(proves_commas);
        let mut doubts = Vec::new();
        for (position, guess) in unsettled {
            let column = &mut mapping.definition.columns[position];
            let doubt = guess.doubt(column, may_have_commas);
            let reading = guess.best().filter(|_| doubt.is_none());
            let (column_type, notation) = reading.unwrap_or((Text, column.notation()));
            column.column_type = column_type;
            set_notation(column, notation);
            doubts.extend(doubt);
        }
        Ok((mapping, doubts))
    }
}

/// The column to add for a field, unless one of the `saved` has its cell.
fn column_for(field: &Column, saved: &[Column]) -> Option<Column> {
    let is_taken = saved.iter().any(|column| column.name() == field.name());
    match field.cell() {
        Some(cell) if saved.iter().any(|column| column.cell() == Some(cell)) => None,
        Some((family, qualifier)) if is_taken => {
            Some(Column::new(format!("{family}:{qualifier}"), Text).in_cell(family, qualifier))
        }
        _ => (!is_taken).then(|| field.clone()),
    }
}

fn observe_stored_rows(
    table: &TableView,
    mapping: &Mapping,
    guesses: &mut [(usize, Guess)],
) -> MappingResult<()> {
    for row in table.scan(mapping.scan())? {
        let row = row?;
        for (position, guess) in &mut *guesses {
            let column = &mapping.columns()[*position];
            let in_key = mapping.read_from_key(table.name(), row.key(), *position);
            let in_cell = || column.cell().and_then(|(family, name)| row.value(family, name));
            if let Some(stored) = in_key.ok().flatten().as_deref().or_else(in_cell) {
                guess.observe(column, &String::from_utf8_lossy(stored));
            }
        }
    }
    Ok(())
}
