//! Prints what an import did.

use std::io::{self, Write};

use harrowdb::import::Summary;
use harrowdb::{Escaped, Report};

use crate::cli::output::{counted, one_line};

pub fn write(out: &mut dyn Write, summary: &Summary, is_dry_run: bool) -> io::Result<()> {
    let Report { rows_written, cells_written, elapsed, .. } = summary.report;
    let counts = format!("{} and {}", counted(rows_written, "row"), counted(cells_written, "cell"));
    let table = &summary.table;
    match is_dry_run {
        true => writeln!(out, "would import {counts} into {table}")?,
        false => writeln!(out, "imported {counts} into {table} in {:.2} s", elapsed.as_secs_f64())?,
    }
    writeln!(out, "read as {}", one_line(&summary.form.join(", ")))?;
    summary.notes.iter().try_for_each(|note| writeln!(out, "{}", one_line(note)))?;
    if is_dry_run { preview(out, summary) } else { Ok(()) }
}

fn preview(out: &mut dyn Write, summary: &Summary) -> io::Result<()> {
    if let Some(mapping) = &summary.mapping {
        let columns =
            mapping.columns().iter().map(|it| format!("{} {}", it.name(), it.type_name()));
        writeln!(out, "columns: {}", one_line(&Vec::from_iter(columns).join(", ")))?;
    }
    for row in &summary.first_rows {
        writeln!(out, "{}", Escaped(row.key()))?;
        for cell in row.cells() {
            writeln!(
                out,
                "  {}:{} = {}",
                cell.family(),
                shown(cell.qualifier()),
                shown(cell.value())
            )?;
        }
    }
    Ok(())
}

fn shown(bytes: &[u8]) -> String {
    let text = str::from_utf8(bytes).map_or_else(|_| Escaped(bytes).to_string(), one_line);
    let more = if text.chars().nth(200).is_some() { "..." } else { "" };
    format!("{text:.200}{more}")
}
