//! A file's first lines, as one delimiter would split them.

use std::collections::BTreeMap;
use std::ops::Range;

use super::dialect::Dialect;
use crate::cli::import::text::{LineCounter, Text};

const MOST_LINES: usize = 1000;
/// More than a mapping may have, so that the excess is still noticed.
const MOST_FIELDS: usize = 20_000;

pub struct Sample {
    pub dialect: Dialect,
    /// None of them is blank.
    pub lines: Vec<Line>,
}

pub struct Line {
    pub number: u64,
    /// Its place in the file's head.
    pub range: Range<usize>,
    /// Trimmed.
    pub fields: Vec<String>,
}

impl Line {
    pub fn filled_fields(&self) -> usize {
        self.fields.iter().filter(|field| !field.is_empty()).count()
    }
}

impl Sample {
    pub fn new(text: &Text, start: usize, first_line: u64, dialect: Dialect) -> Self {
        let (head, mut counter, mut lines) = (text.head(), LineCounter::default(), Vec::new());
        let (mut at, mut number) = (start, counter.pass(&head[..start]));
        while at < head.len() && lines.len() < MOST_LINES {
            let rest = &head.as_bytes()[at..];
            let length = dialect.record_length(rest, text.is_all_in_head());
            // A quote that runs past the head must not hide the first line.
            let Some(length) = length.or_else(|| dialect.record_length(rest, lines.is_empty()))
            else {
                break;
            };
            let (range, mut fields) = (at..at + length, Vec::new());
            let split = dialect.split(&head[range.clone()], |field| {
                if fields.len() < MOST_FIELDS {
                    fields.push(field.trim().to_owned());
                }
            });
            if split.is_err() {
                fields = vec![head[range.clone()].to_owned()];
            }
            let line = Line { number, range, fields };
            lines.extend((number >= first_line && line.filled_fields() > 0).then_some(line));
            number = counter.pass(&head[at..at + length.max(1)]);
            at += length.max(1);
        }
        Self { dialect, lines }
    }

    /// The commonest number of fields.
    pub fn width(&self) -> usize {
        let mut counts = BTreeMap::new();
        self.lines.iter().for_each(|line| *counts.entry(line.fields.len()).or_insert(0) += 1);
        counts.into_iter().max_by_key(|&(_, count)| count).map_or(0, |(width, _)| width)
    }

    /// Whether the delimiter cuts nearly all lines alike.
    pub fn is_regular(&self) -> bool {
        let width = self.width();
        let alike = self.lines.iter().filter(|line| line.fields.len() == width).count();
        width > 1 && alike * 10 >= self.lines.len() * 9
    }

    pub fn split_lines(&self) -> usize {
        self.lines.iter().filter(|line| line.fields.len() > 1).count()
    }

    /// Whether the first line has a word where all the others have numbers or dates.
    pub fn starts_like_header(&self) -> bool {
        let [first, rest @ ..] = self.lines.as_slice() else { return false };
        first.fields.iter().enumerate().any(|(at, field)| {
            let mut below = rest
                .iter()
                .filter_map(|line| line.fields.get(at))
                .filter(|field| !field.is_empty())
                .peekable();
            !field.is_empty()
                && !is_numeric(field)
                && below.peek().is_some()
                && below.all(|field| is_numeric(field))
        })
    }

    pub fn starts_with_numbers(&self) -> bool {
        self.lines.first().is_some_and(|line| line.fields.iter().any(|field| is_numeric(field)))
    }
}

fn is_numeric(field: &str) -> bool {
    field.trim_start_matches(['-', '+', '.']).starts_with(|letter: char| letter.is_ascii_digit())
}
