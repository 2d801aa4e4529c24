//! What each field of a line means.

use std::collections::HashSet;
use std::time::Duration;

use anyhow::{Context, bail, ensure};

use super::detection::detect;
use super::dialect::Dialect;
use super::sample::Sample;
use crate::cli::import::args::Args;
use crate::cli::import::names::{self, ROW_KEY};
use crate::cli::import::text::Text;
use crate::cli::import::values::Values;

const TIMESTAMP: &str = "HBASE_TS_KEY";
const TTL: &str = "HBASE_CELL_TTL";
const UNSUPPORTED: [&str; 2] = ["HBASE_ATTRIBUTES_KEY", "HBASE_CELL_VISIBILITY"];

pub struct Layout {
    pub dialect: Dialect,
    /// Its line's number and text.
    pub header: Option<(u64, String)>,
    names: Vec<String>,
    /// The fields in a line. Those beyond `names` come from a delimiter at its end, and are empty.
    width: usize,
    allows_short_lines: bool,
    /// Where the fields are that give times, not values; the last first.
    time_fields: Vec<usize>,
}

impl Layout {
    /// Detects the layout, and moves `text` on to the first line of data.
    pub fn read(text: &mut Text, args: &Args) -> anyhow::Result<Self> {
        text.widen_head(2)?;
        let (sample, header) = detect(text, args)?;
        let (written, data_start) = match &header {
            Some(header) => (header.fields.clone(), header.range.end),
            None => (vec![String::new(); sample.width()], sample.lines[0].range.start),
        };
        let mut names = if args.columns.is_empty() { written } else { args.columns.clone() };
        let width = padded_width(&sample, names.len());
        if header.is_some() {
            while names.last().is_some_and(String::is_empty)
                && is_empty_from(&sample, names.len() - 1)
            {
                names.pop();
            }
        }
        let names = checked_names(&names)?;
        let header = header.map(|line| (line.number, text.head()[line.range].to_owned()));
        text.skip(data_start);
        Ok(Self {
            dialect: sample.dialect,
            header,
            width,
            allows_short_lines: args.allow_short_lines || names.iter().any(|name| name == ROW_KEY),
            time_fields: (0..names.len()).rev().filter(|&at| gives_time(&names[at])).collect(),
            names,
        })
    }

    /// The names of the fields that [`split`](Self::split) gives.
    pub fn field_names(&self) -> Vec<String> {
        self.names.iter().filter(|name| !gives_time(name)).cloned().collect()
    }

    pub fn describe(&self) -> String {
        let header = self
            .header
            .as_ref()
            .map_or("no header".to_owned(), |(line, _)| format!("header on line {line}"));
        let quotes = if self.dialect.has_quotes { "" } else { ", no quotes" };
        format!("CSV, delimiter {}{quotes}, {header}", self.dialect.delimiter_name())
    }

    /// Returns whether the record holds anything.
    pub fn split<'a>(&self, record: &'a str, values: &mut Values<'a>) -> anyhow::Result<bool> {
        let (fields, named, mut count, mut has_extra) =
            (&mut values.fields, self.names.len(), 0, false);
        self.dialect.split(record, |field| {
            count += 1;
            match count <= named {
                true => fields.push((!field.is_empty()).then_some(field)),
                false => has_extra |= !field.trim().is_empty(),
            }
        })?;
        if !has_extra && fields.iter().flatten().all(|field| field.trim().is_empty()) {
            return Ok(false);
        }
        let expected = || if self.header.is_some() { "the header has" } else { "the columns are" };
        ensure!(
            count <= self.width && !has_extra,
            "it has {count} fields, but {} {named}; column {} is one too many",
            expected(),
            named + 1
        );
        ensure!(
            count >= named || self.allows_short_lines,
            "it has {count} fields, but {} {named}; if column {:?} may be left out, give --allow-short-lines",
            expected(),
            self.names[count]
        );
        if self
            .header
            .as_ref()
            .is_some_and(|(_, header)| header == record.trim_start_matches('\u{FEFF}'))
        {
            bail!("it repeats the header");
        }
        fields.resize(named, None);
        for &at in &self.time_fields {
            let (name, field) = (&self.names[at], fields.remove(at).unwrap_or_default());
            let millis = field.trim().parse::<i64>().ok().filter(|millis| *millis >= 0);
            let millis = millis.with_context(|| {
                format!("column {name} holds \"{field:.60}\", which is not a count of milliseconds")
            })?;
            match name.as_str() {
                TIMESTAMP => values.timestamp = Some(millis),
                _ => values.ttl = Some(Duration::from_millis(millis.unsigned_abs())),
            }
        }
        Ok(true)
    }
}

fn gives_time(name: &str) -> bool {
    [TIMESTAMP, TTL].contains(&name)
}

fn is_empty_from(sample: &Sample, column: usize) -> bool {
    sample.lines.iter().all(|line| line.fields.iter().skip(column).all(String::is_empty))
}

/// One more than `named` if every line ends in a delimiter. One line alone may just have a field
/// too many.
fn padded_width(sample: &Sample, named: usize) -> usize {
    let is_padded =
        sample.lines.len() > 1 && sample.lines.iter().all(|line| line.fields.len() == named + 1);
    named + usize::from(is_padded && is_empty_from(sample, named))
}

fn checked_names(written: &[String]) -> anyhow::Result<Vec<String>> {
    let name = |(at, name): (usize, &String)| match name.trim() {
        "" => names::numbered(at),
        name => name.to_owned(),
    };
    let (names, mut seen) = (Vec::from_iter(written.iter().enumerate().map(name)), HashSet::new());
    for name in &names {
        ensure!(
            seen.insert(name),
            "the header names column {name:?} twice; rename them with --columns and --header-line"
        );
        ensure!(!UNSUPPORTED.contains(&name.as_str()), "{name} is not supported");
    }
    Ok(names)
}
