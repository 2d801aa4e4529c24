//! Records with named fields, from CSV or JSON: each is a row, and together they make a mapping.

use std::collections::{HashMap, HashSet};

use anyhow::{Context, anyhow, bail, ensure};
use harrowdb::internal::{Doubt, Inference};
use harrowdb::mapping::Mapping;
use harrowdb::{Put, Schema, Table};

use super::args::Args;
use super::csv::Layout;
use super::json;
use super::load::{Parsed, Parser};
use super::names::{self, Namer};
use super::null_words::NullWords;
use super::rejects::BadLine;
use super::report::question;
use super::target::Target;
use super::text::Chunk;
use super::values::{TIME_WITHOUT_A_DATE, Values};

pub enum Syntax {
    Csv(Layout),
    Json {
        /// If the objects spell out a Parquet file, its columns of dates and times.
        time_columns: Vec<String>,
    },
}

impl Syntax {
    /// The names that the file starts with. Later JSON objects may bring more.
    pub fn field_names(&self, first: &Chunk) -> anyhow::Result<Vec<String>> {
        if let Self::Csv(layout) = self {
            return Ok(layout.field_names());
        }
        let (mut names, mut seen) = (Vec::new(), HashSet::new());
        for (name, _) in first.records().flat_map(|record| json::members(record.text)).flatten() {
            names.extend(seen.insert(name.trim().to_owned()).then(|| name.trim().to_owned()));
        }
        if names.is_empty() {
            let record = first.records().next().context("the file has no objects")?;
            json::members(record.text).with_context(|| format!("line {}", record.line))?;
        }
        Ok(names)
    }
}

pub struct RowParser<'a> {
    syntax: Syntax,
    nulls: &'a [String],
    namer: Namer,
    table: Table,
    schema: Schema,
    inference: Inference,
    pub null_words: NullWords,
    /// Known once the file has ended.
    pub outcome: Option<(Mapping, Vec<Doubt>)>,
}

impl<'a> RowParser<'a> {
    /// Creates the table and the families that are missing.
    pub fn new(
        args: &'a Args,
        target: &Target,
        syntax: Syntax,
        names: &[String],
        first: &Chunk,
    ) -> anyhow::Result<Self> {
        let namer = Namer::new(args, names, target.old_schema())?;
        let key = names::key(
            args,
            &Vec::from_iter(names.iter().map(|name| namer.spelling(name).to_owned())),
        )?;
        let columns = namer.first_columns()?;
        let families =
            HashSet::<_>::from_iter(columns.iter().filter_map(|column| Some(column.cell()?.0)));
        let table = target.ensure_table(Schema::new(families))?;
        let mut conventions = args.conventions();
        // Semicolons are how CSV is saved where the comma is the decimal mark.
        conventions.may_have_decimal_commas =
            matches!(&syntax, Syntax::Csv(layout) if layout.dialect.delimiter == b';');
        let inference = Inference::with_conventions(table.view()?, &columns, key, conventions)?;
        let mut parser = Self {
            syntax,
            nulls: &args.null,
            namer,
            schema: table.schema()?,
            table,
            inference,
            null_words: NullWords::default(),
            outcome: None,
        };
        let sample = parser.sample(first);
        parser.settle_key(&sample)?;
        let records = sample.iter().map(|(_, values)| values);
        parser.null_words = NullWords::find(parser.inference.fields(), records);
        Ok(parser)
    }

    /// The line and the values of each good record.
    fn sample<'c>(&self, first: &'c Chunk) -> Vec<(u64, Values<'c>)> {
        let (mut reader, mut sample) = (Reader::new(self), Vec::new());
        for record in first.records() {
            let mut values = Values::default();
            sample.extend(
                reader.split(record.text, &mut values).is_ok().then_some((record.line, values)),
            );
        }
        sample
    }

    fn settle_key(&mut self, sample: &[(u64, Values<'_>)]) -> anyhow::Result<()> {
        let settled = self.inference.settle_key(|field| {
            sample.iter().filter_map(|(_, values)| values.get(field)).collect()
        });
        settled.map_err(|doubt| {
            let field =
                self.inference.fields().iter().position(|field| field.name() == doubt.column);
            let found = sample
                .iter()
                .find(|(_, values)| field.and_then(|at| values.get(at)) == Some(&doubt.value));
            anyhow!(
                "line {}: key column {:?} holds {}",
                found.map_or(1, |(line, _)| *line),
                doubt.column,
                question(&doubt)
            )
        })
    }
}

impl Parser for RowParser<'_> {
    type Findings = Inference;

    fn parse(&self, chunk: &Chunk) -> Parsed<Inference> {
        let (mut reader, mut values) = (Reader::new(self), Values::default());
        let (mut puts, mut bad_lines) = (Vec::new(), Vec::new());
        for record in chunk.records() {
            match reader.read(record.text, &mut values) {
                Ok(put) => puts.extend(put),
                Err(error) => bad_lines.push(BadLine::new(record, &error)),
            }
        }
        Parsed { puts, bad_lines, findings: reader.inference }
    }

    fn absorb(&mut self, findings: Inference) -> anyhow::Result<()> {
        Ok(self.inference.merge(findings)?)
    }

    fn finish(&mut self) -> anyhow::Result<()> {
        let (mapping, doubts) = self.inference.clone().finish_with_doubts()?;
        // Before the rows commit: it fits the table with them and without, so a kill does no harm.
        mapping.save(&self.table)?;
        self.outcome = Some((mapping, doubts));
        Ok(())
    }
}

/// Reads the records of one chunk.
struct Reader<'a> {
    parser: &'a RowParser<'a>,
    inference: Inference,
    /// The field of each JSON name met so far.
    positions: HashMap<String, usize>,
}

impl<'a> Reader<'a> {
    fn new(parser: &'a RowParser<'a>) -> Self {
        Self { parser, inference: parser.inference.clone(), positions: HashMap::new() }
    }

    fn read<'r>(
        &mut self,
        record: &'r str,
        values: &mut Values<'r>,
    ) -> anyhow::Result<Option<Put>> {
        if !self.split(record, values)? {
            return Ok(None);
        }
        let put = values.to_put(&self.inference)?;
        self.inference.observe(|field| values.get(field));
        Ok(Some(put))
    }

    /// Returns whether the record holds anything.
    fn split<'r>(&mut self, record: &'r str, values: &mut Values<'r>) -> anyhow::Result<bool> {
        values.fields.clear();
        let has_values = match &self.parser.syntax {
            Syntax::Csv(layout) => layout.split(record, values)?,
            Syntax::Json { time_columns } => {
                self.split_object(record, time_columns, values)?;
                true
            }
        };
        values.drop_nulls(self.parser.nulls);
        Ok(has_values)
    }

    fn split_object<'r>(
        &mut self,
        object: &'r str,
        time_columns: &[String],
        values: &mut Values<'r>,
    ) -> anyhow::Result<()> {
        for (name, value) in json::members(object)? {
            if let Some(text) = &value
                && text.ends_with(TIME_WITHOUT_A_DATE)
                && time_columns.iter().any(|column| *column == name)
            {
                bail!("column {name:?} holds a time {text}, which is outside the years 0 to 9999");
            }
            let at = self.position(name.trim())?;
            values.fields.resize(values.fields.len().max(at + 1), None);
            ensure!(values.fields[at].is_none(), "it names column {name:?} twice");
            values.fields[at] = value;
        }
        Ok(())
    }

    fn position(&mut self, name: &str) -> anyhow::Result<usize> {
        if let Some(&at) = self.positions.get(name) {
            return Ok(at);
        }
        let (column, fields) = (self.parser.namer.column(name), self.inference.fields());
        let at =
            fields.iter().position(|field| field.cell() == column.cell()).unwrap_or(fields.len());
        if at == fields.len() {
            let family = column.cell().map_or("", |(family, _)| family);
            let is_known = self.parser.schema.family(family).is_some();
            ensure!(
                is_known,
                "column {name:?} is the first in family {family:?}, and comes late; create the family first"
            );
            self.inference.add_field(column)?;
        }
        self.positions.insert(name.to_owned(), at);
        Ok(at)
    }
}
