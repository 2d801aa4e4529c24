//! Spells a sheet's cells out as lines of CSV.

use anyhow::ensure;
use calamine::{Data, ExcelDateTime};
use jiff::SignedDuration;

use super::limits::{MOST_COLUMNS, check_size};
use crate::import::text::{CHUNK, Chunk, Record};
use crate::text::csv::CsvLines;

const MILLIS_PER_DAY: f64 = 86_400_000.0;
/// From Excel's first day to the year 10000.
const DAYS_ON_THE_CALENDAR: f64 = 2_958_466.0;

/// Takes the cells in the order of their rows and columns.
#[derive(Default)]
pub struct SheetRows {
    /// Each with its row and its column, counted from 0.
    cells: Vec<(u32, u32, Spelled)>,
    bytes: u64,
    /// How many formulas have no saved result.
    pub bare_formulas: u64,
}

struct Spelled {
    text: Box<str>,
    is_text: bool,
}

impl SheetRows {
    pub fn add(&mut self, row: u32, column: u32, value: &Data) -> anyhow::Result<()> {
        let Some(spelled) = spell(value) else { return Ok(()) };
        let is_in_order = self.cells.last().is_none_or(|last| (last.0, last.1) < (row, column));
        ensure!(
            is_in_order && column < MOST_COLUMNS,
            "row {}: its cell in column {} is out of place",
            u64::from(row) + 1,
            u64::from(column) + 1
        );
        self.bytes += (spelled.text.len() + size_of::<(u32, u32, Spelled)>()) as u64;
        check_size(self.bytes)?;
        self.cells.push((row, column, spelled));
        Ok(())
    }

    /// The first column that holds anything.
    pub fn first_column(&self) -> Option<u32> {
        self.columns().min()
    }

    fn columns(&self) -> impl Iterator<Item = u32> {
        self.cells.iter().map(|(_, column, _)| *column)
    }

    /// From the column `left` to the last that holds anything.
    pub fn to_lines(&self, left: u32) -> anyhow::Result<Vec<Chunk>> {
        let right = self.columns().max().unwrap_or(left);
        let mut bytes = self.bytes;
        let mut chunks = Vec::<Chunk>::new();
        for cells in self.cells.chunk_by(|a, b| a.0 == b.0) {
            bytes += u64::from(right - left);
            check_size(bytes)?;
            let line = u64::from(cells[0].0) + 1;
            let mut cells = cells.iter().peekable();
            let mut csv = CsvLines::new(b',');
            for column in left..=right {
                match cells.next_if(|cell| cell.1 == column) {
                    Some((.., cell)) if cell.is_text => csv.push_quoted(&cell.text),
                    cell => csv.push(cell.map(|(.., cell)| &*cell.text)),
                }
            }
            let mut chunk = chunks.pop_if(|last| last.text().len() < CHUNK).unwrap_or_default();
            chunk.push(Record { line, text: str::from_utf8(&csv.bytes)? });
            chunks.push(chunk);
        }
        Ok(chunks)
    }
}

fn spell(value: &Data) -> Option<Spelled> {
    let (text, is_text) = match value {
        Data::Empty => return None,
        Data::String(text) if text.is_empty() => return None,
        Data::String(text) => (text.clone(), true),
        Data::Error(error) => (error.to_string(), true),
        Data::DurationIso(text) => (spell_duration(text), true),
        Data::Int(number) => (number.to_string(), false),
        Data::Float(number) => (number.to_string(), false),
        Data::Bool(truth) => (truth.to_string(), false),
        Data::DateTime(time) => (spell_time(time), false),
        Data::DateTimeIso(text) => (text.trim_end_matches("T00:00:00").to_owned(), false),
    };
    Some(Spelled { text: text.into(), is_text })
}

/// A date, a date with its time, or hours, minutes and seconds alone.
fn spell_time(time: &ExcelDateTime) -> String {
    let days = time.as_f64();
    if !(0.0..DAYS_ON_THE_CALENDAR).contains(&days) {
        return days.to_string();
    }
    if time.is_duration() || days < 1.0 {
        return clock((days * MILLIS_PER_DAY).round() as u64);
    }
    let (year, month, day, hour, minute, second, milli) = time.to_ymd_hms_milli();
    let date = format!("{year:04}-{month:02}-{day:02}");
    let seconds = (u64::from(hour) * 60 + u64::from(minute)) * 60 + u64::from(second);
    match seconds * 1000 + u64::from(milli) {
        0 => date,
        millis => format!("{date}T{}", clock(millis)),
    }
}

/// An ods has `PT10H30M00S` where the others have a clock's time.
fn spell_duration(iso: &str) -> String {
    let duration = iso.parse::<SignedDuration>().ok();
    let millis = duration.and_then(|duration| u64::try_from(duration.as_millis()).ok());
    millis.map_or_else(|| iso.to_owned(), clock)
}

fn clock(millis: u64) -> String {
    let seconds = millis / 1000;
    let whole = format!("{:02}:{:02}:{:02}", seconds / 3600, seconds / 60 % 60, seconds % 60);
    match millis % 1000 {
        0 => whole,
        fraction => format!("{whole}.{fraction:03}"),
    }
}
