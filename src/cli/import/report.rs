//! What an import tells its user.

use std::io::{self, Write};

use harrowdb::internal::Doubt;
use harrowdb::mapping::{Encoding, Mapping, NumberNotation, TimeNotation};
use harrowdb::{Escaped, Report, Scan, Table};

use super::rejects::Rejects;
use crate::cli::output::{counted, one_line};

const PREVIEW_ROWS: u64 = 5;
const PREVIEW_CELLS: usize = 100;

pub struct Summary {
    pub report: Report,
    /// What the file turned out to be.
    pub form: Vec<String>,
    pub notes: Vec<String>,
}

impl Summary {
    pub fn note_rows(&mut self) {
        let Report { rows_read, rows_written, empty_skipped, .. } = self.report;
        let repeats = rows_read.saturating_sub(rows_written + empty_skipped);
        if repeats > 0 {
            let rows = counted(repeats, "row");
            self.notes.push(format!("{rows} had the key of an earlier row, and wrote over it"));
        }
        if empty_skipped > 0 {
            self.notes.push(format!("{} had no cell to store", counted(empty_skipped, "row")));
        }
    }

    pub fn note_rejects(&mut self, rejects: Rejects) {
        if rejects.count > 0 {
            let place =
                rejects.path.map(|path| format!(", written to {path:?}")).unwrap_or_default();
            self.notes.push(format!("skipped {}{place}", counted(rejects.count, "bad line")));
            self.notes.extend(rejects.first_reasons.iter().map(|reason| format!("  {reason}")));
        }
    }

    pub fn note_mapping(&mut self, mapping: &Mapping, doubts: &[Doubt]) {
        for column in mapping.columns() {
            let Encoding::Text(notation) = column.encoding() else { continue };
            let found = match (notation.numbers, notation.times) {
                (NumberNotation::DecimalComma, _) => "decimal commas",
                (_, TimeNotation::DayFirst) => "dates with the day first",
                (_, TimeNotation::MonthFirst) => "dates with the month first",
                _ => continue,
            };
            if !self.form.iter().any(|known| known == found) {
                self.form.push(found.to_owned());
            }
        }
        let note = |doubt: &Doubt| {
            format!(
                "column {:?} is mapped as text: it holds {} when the table is new",
                doubt.column,
                question(doubt)
            )
        };
        self.notes.extend(doubts.iter().map(note));
    }

    /// Queries that were written for the old type may now fail or compare in another order.
    pub fn note_widened_columns(&mut self, before: &Mapping, after: &Mapping) {
        // New columns come last, so the old ones keep their places.
        for (old, new) in before.columns().iter().zip(after.columns()) {
            if old.column_type() != new.column_type() {
                self.notes.push(format!(
                    "column {:?} changes from {} to {}, to fit the new values",
                    new.name(),
                    old.column_type(),
                    new.column_type()
                ));
            }
        }
    }

    pub fn write(
        &self,
        out: &mut dyn Write,
        table: &Table,
        is_dry_run: bool,
    ) -> anyhow::Result<()> {
        let Report { rows_written: rows, cells_written: cells, elapsed, .. } = self.report;
        let (rows, cells) = (counted(rows, "row"), counted(cells, "cell"));
        let (name, seconds) = (table.name(), elapsed.as_secs_f64());
        match is_dry_run {
            true => writeln!(out, "would import {rows} and {cells} into {name}")?,
            false => writeln!(out, "imported {rows} and {cells} into {name} in {seconds:.2} s")?,
        }
        writeln!(out, "read as {}", self.form.join(", "))?;
        self.notes.iter().try_for_each(|note| writeln!(out, "{}", one_line(note)))?;
        if is_dry_run { preview(out, table) } else { Ok(()) }
    }
}

/// The doubtful value, its two meanings, and the flag that chooses.
pub fn question(doubt: &Doubt) -> String {
    let choice = match doubt.is_date {
        true => "whose day and month could be swapped; give --dates dmy or --dates mdy",
        false => "which could be a fraction or thousands; give --decimal point or --decimal comma",
    };
    format!("{:?}, {choice}", doubt.value)
}

fn preview(out: &mut dyn Write, table: &Table) -> anyhow::Result<()> {
    if let Some(mapping) = Mapping::saved(&table.schema()?)? {
        let columns = mapping
            .columns()
            .iter()
            .map(|column| format!("{} {}", column.name(), column.column_type()));
        writeln!(out, "columns: {}", one_line(&Vec::from_iter(columns).join(", ")))?;
    }
    let mut is_same_row = false;
    for piece in table.scan(Scan::all().limit(PREVIEW_ROWS).in_pieces(PREVIEW_CELLS))? {
        let piece = piece?;
        if !std::mem::replace(&mut is_same_row, piece.continues()) {
            writeln!(out, "{}", Escaped(piece.key()))?;
            piece.cells().try_for_each(|cell| -> io::Result<()> {
                writeln!(
                    out,
                    "  {}:{} = {}",
                    cell.family(),
                    shown(cell.qualifier()),
                    shown(cell.value())
                )
            })?;
        }
    }
    Ok(())
}

fn shown(bytes: &[u8]) -> String {
    let text = str::from_utf8(bytes).map_or_else(|_| Escaped(bytes).to_string(), one_line);
    let more = if text.chars().nth(200).is_some() { "..." } else { "" };
    format!("{text:.200}{more}")
}
