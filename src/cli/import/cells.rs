//! Reads a `cells` file back.

use anyhow::{bail, ensure};
use harrowdb::Put;

use super::load::{Parsed, Parser};
use super::rejects::BadLine;
use super::text::Chunk;
use crate::cli::cells_format::{self, Line};

/// The store's largest cell, as a table may have been written with any limit.
pub const LARGEST_CELL: usize = 128 << 20;
/// Room for that cell, written as `\xHH`.
pub const LONGEST_LINE: usize = 4 * LARGEST_CELL + 1024;

/// Counts the cells, to compare with the file's last line.
#[derive(Default)]
pub struct CellParser {
    cells: u64,
    /// The counts in end lines, of which there must be one.
    stated: Vec<u64>,
}

impl Parser for CellParser {
    type Findings = Self;

    fn parse(&self, chunk: &Chunk) -> Parsed<Self> {
        let (mut puts, mut bad_lines, mut findings) =
            (Vec::<Put>::new(), Vec::new(), Self::default());
        let mut last_ttl = None;
        for record in chunk.records() {
            match cells_format::read_line(record.text) {
                Ok(Line::Cell(cell)) => {
                    let same_row =
                        puts.pop_if(|put| *put.row() == *cell.row && last_ttl == cell.ttl);
                    let put = same_row.unwrap_or_else(|| {
                        cell.ttl.into_iter().fold(Put::new(&cell.row), Put::ttl)
                    });
                    puts.push(put.set_at(&cell.family, cell.qualifier, cell.timestamp, cell.value));
                    last_ttl = cell.ttl;
                    findings.cells += 1;
                }
                Ok(Line::End { cells }) => findings.stated.push(cells),
                Err(error) => bad_lines.push(BadLine::new(record, &error)),
            }
        }
        Parsed { puts, bad_lines, findings }
    }

    fn absorb(&mut self, findings: Self) -> anyhow::Result<()> {
        self.cells += findings.cells;
        self.stated.extend(findings.stated);
        ensure!(self.stated.len() <= 1, "it has more than one end line");
        Ok(())
    }

    fn finish(&mut self) -> anyhow::Result<()> {
        let Some(&stated) = self.stated.first() else {
            bail!("it is cut short: its end line is missing")
        };
        ensure!(
            stated == self.cells,
            "it has {} cells, but its end line says {stated}",
            self.cells
        );
        Ok(())
    }
}
