//! From the names in a file to columns.

use std::collections::{HashMap, HashSet};

use anyhow::ensure;

use crate::mapping::header::find_name;
use crate::mapping::{Column, ColumnType};

/// ImportTsv's name for a field that is the row key, and makes no cell.
pub const ROW_KEY: &str = "HBASE_ROW_KEY";
/// What the mapping calls that field.
pub const KEY: &str = "key";

pub fn numbered(position: usize) -> String {
    format!("c{}", position + 1)
}

/// Whether they are what a file with no header gives.
pub fn are_numbered(names: &[String]) -> bool {
    !names.is_empty() && names.iter().enumerate().all(|(at, name)| *name == numbered(at))
}

pub fn has(names: &[String], name: &str) -> bool {
    find_name(names, name).is_some()
}

/// The first of `name`, `name_2`, `name_3` and so on that is not taken.
pub fn unused(name: &str, is_taken: impl Fn(&str) -> bool) -> String {
    let mut candidate = name.to_owned();
    let mut number = 1;
    while is_taken(&candidate) {
        number += 1;
        candidate = format!("{name}_{number}");
    }
    candidate
}

/// The names, trimmed and with none blank or repeated, and a note for each that was repeated.
pub fn distinct(written: &[String]) -> (Vec<String>, Vec<String>) {
    let filled = |(at, name): (usize, &String)| match name.trim() {
        "" => numbered(at),
        name => name.to_owned(),
    };
    let mut names = Vec::from_iter(written.iter().enumerate().map(filled));
    let mut taken: HashSet<String> = names.iter().cloned().collect();
    let mut last_numbers = HashMap::new();
    let mut notes = Vec::new();
    for (at, name) in names.iter_mut().enumerate() {
        let Some(number) = last_numbers.get_mut(name) else {
            last_numbers.insert(name.clone(), 1);
            continue;
        };
        let mut new = name.clone();
        while !taken.insert(new.clone()) {
            *number += 1;
            new = format!("{name}_{number}");
        }
        notes.push(format!("column {} repeats the name {name:?}, and is called {new:?}", at + 1));
        *name = new;
    }
    (names, notes)
}

/// Spells a file's names as the table does, so that `Name` and `name` do not become two columns.
pub struct Namer {
    family: String,
    /// The known names that the file does not have in the very same spelling.
    adoptable: Vec<String>,
    own: Vec<String>,
    /// The column of the rows' numbers, which no field may fill.
    reserved: Option<Column>,
    /// The table's columns that are named unlike their cells, as after a rename.
    renamed: Vec<Column>,
}

impl Namer {
    /// `known` are the names in the table and in earlier files.
    pub fn new(family: &str, own: Vec<String>, known: &[String]) -> Self {
        let adoptable = known.iter().filter(|name| !own.contains(name)).cloned().collect();
        Self { family: family.to_owned(), adoptable, own, reserved: None, renamed: Vec::new() }
    }

    /// Has a field fill the table's column of its name, whatever that column's qualifier is.
    pub fn following(self, saved: &[Column]) -> Self {
        let is_renamed = |column: &&Column| {
            let by_name = column_from_header(column.name(), &self.family);
            let qualifiers = column.cell().zip(by_name.cell());
            qualifiers.is_some_and(|((_, own), (_, usual))| own != usual)
        };
        Self { renamed: saved.iter().filter(is_renamed).cloned().collect(), ..self }
    }

    pub fn reserving(self, column: Option<&Column>) -> Self {
        Self { reserved: column.cloned(), ..self }
    }

    fn is_reserved(&self, name: &str) -> bool {
        self.reserved.as_ref().is_some_and(|reserved| {
            reserved.name() == name
                || reserved.cell() == column_from_header(name, &self.family).cell()
        })
    }

    /// The file's names, as the table spells them.
    pub fn spellings(&self) -> Vec<String> {
        self.own.iter().map(|name| self.spelling(name)).collect()
    }

    pub fn spelling(&self, name: &str) -> String {
        let spelling = find_name(&self.adoptable, name).unwrap_or(name);
        if !self.is_reserved(spelling) {
            return spelling.to_owned();
        }
        unused(spelling, |other| other == spelling || self.own.iter().any(|own| own == other))
    }

    /// Says what became of a column that is named like that of the rows' numbers.
    pub fn note(&self) -> Option<String> {
        let adopted = |name| find_name(&self.adoptable, name).unwrap_or(name);
        let name = self.own.iter().find(|name| self.is_reserved(adopted(name)))?;
        let new = self.spelling(name);
        Some(format!("column {name:?} is called {new:?}, beside the rows' numbers"))
    }

    pub fn column(&self, name: &str) -> Column {
        let name = self.spelling(name);
        let column = column_from_header(&name, &self.family);
        let renamed = self.renamed.iter().find(|saved| saved.name() == name);
        match renamed.and_then(Column::cell) {
            Some((family, qualifier)) => column.in_cell(family, qualifier),
            None => column,
        }
    }

    /// The columns for the names that the file starts with.
    pub fn columns(&self) -> anyhow::Result<Vec<Column>> {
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

/// A text column for a name in a file's header. `family:qualifier` names its cell, and any other
/// name is a qualifier in `family`.
fn column_from_header(name: &str, family: &str) -> Column {
    let names_family = |(family, qualifier): &(&str, &str)| {
        let is_word = |letter: char| letter.is_alphanumeric() || letter == '_';
        family.starts_with(is_word)
            && family.chars().all(|letter| is_word(letter) || ".-".contains(letter))
            && !qualifier.starts_with([' ', '/'])
    };
    let (family, qualifier) = name.split_once(':').filter(names_family).unwrap_or((family, name));
    Column::new(name, ColumnType::Text).in_cell(family, qualifier)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn only_a_word_before_a_colon_is_a_family() {
        assert_eq!(column_from_header("info:born", "d").cell(), Some(("info", "born")));
        assert_eq!(column_from_header("time (h:m)", "d").cell(), Some(("d", "time (h:m)")));
    }

    #[test]
    fn a_repeated_name_takes_no_other() {
        let (names, notes) = distinct(&["a", "a", "", "a_2", "c3"].map(String::from));
        assert_eq!(names, ["a", "a_3", "c3", "a_2", "c3_2"]);
        assert_eq!(notes.len(), 2);
    }
}
