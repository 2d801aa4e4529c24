//! From the names in a file to columns and the key.

use anyhow::{anyhow, bail, ensure};
use harrowdb::Schema;
use harrowdb::internal::{column_from_header, find_name, parse_key_spec};
use harrowdb::mapping::{Column, ColumnType, KeyEncoding, KeyPart, Mapping};

use super::args::Args;

/// ImportTsv's name for a field that is the row key, and makes no cell.
pub const ROW_KEY: &str = "HBASE_ROW_KEY";
/// What the mapping calls that field.
const KEY: &str = "key";

pub fn numbered(position: usize) -> String {
    format!("c{}", position + 1)
}

pub fn key(args: &Args, names: &[String]) -> anyhow::Result<Vec<KeyPart>> {
    match (&args.key, names.iter().any(|name| name == ROW_KEY)) {
        (Some(spec), false) => parse_key_spec(spec, names).map_err(|error| {
            let joined = spec.replace(',', "+");
            match parse_key_spec(&joined, names) {
                Ok(_) => anyhow!("the parts of a key are joined by +, as in --key '{joined}'"),
                Err(_) => error.into(),
            }
        }),
        (None, true) => Ok(vec![KeyPart::new(KEY, KeyEncoding::Plain)]),
        (Some(_), true) => bail!("{ROW_KEY} is the key, so leave out --key"),
        (None, false) => {
            bail!("name the row key with --key; the columns are: {:.500}", names.join(", "))
        }
    }
}

/// Spells a file's names as the table does, so that `Name` and `name` do not become two columns.
pub struct Namer {
    family: String,
    /// The table's names that the file does not have in the very same spelling.
    adoptable: Vec<String>,
    own: Vec<String>,
}

impl Namer {
    pub fn new(args: &Args, names: &[String], schema: Option<&Schema>) -> anyhow::Result<Self> {
        let saved = schema.map(Mapping::saved).transpose()?.flatten();
        let saved = saved.iter().flat_map(Mapping::columns).map(|column| column.name().to_owned());
        let adoptable = saved.filter(|name| !names.contains(name)).collect();
        Ok(Self { family: args.family.clone(), adoptable, own: names.to_vec() })
    }

    pub fn spelling<'a>(&'a self, name: &'a str) -> &'a str {
        find_name(&self.adoptable, name).unwrap_or(name)
    }

    pub fn column(&self, name: &str) -> Column {
        column_from_header(self.spelling(name), &self.family)
    }

    /// The columns for the names that the file starts with.
    pub fn first_columns(&self) -> anyhow::Result<Vec<Column>> {
        if !self.own.iter().any(|name| name == ROW_KEY) {
            return Ok(self.own.iter().map(|name| self.column(name)).collect());
        }
        ensure!(self.own.len() > 1, "beside {ROW_KEY} there must be a column such as f:a");
        let as_in_import_tsv = |name: &String| match name.split_once(':').unwrap_or((name, "")) {
            (ROW_KEY, _) => Column::new(KEY, ColumnType::Text),
            (family, qualifier) => Column::new(name, ColumnType::Text).in_cell(family, qualifier),
        };
        Ok(self.own.iter().map(as_in_import_tsv).collect())
    }
}
