//! Tells a header from titles and from data, by its look alone.

use super::sample::{Line, Sample};
use crate::import::{names, null_words};

pub const MOST_TITLE_LINES: usize = 50;

/// The place of the header among a sample's lines, if it seems to have one.
pub fn guess(sample: &Sample) -> Option<usize> {
    // Lines are skipped as titles only above a header. Otherwise they may be data.
    let below_titles = first_full_line(sample).filter(|&at| may_be_header(sample, at));
    let is_first_as_wide = sample.lines[0].fields.len() == sample.width();
    below_titles.or_else(|| (is_first_as_wide && may_be_header(sample, 0)).then_some(0))
}

/// Whether the line that [`guess`] has chosen could hardly be data.
pub fn is_sure(sample: &Sample, at: usize) -> bool {
    has_word_above_numbers(sample, at) && !has_numbers(&sample.lines[at])
}

/// The place of the first line that has all of the `known` names, or no others.
pub fn find_alike(sample: &Sample, known: &[String]) -> Option<usize> {
    let width = sample.width();
    let is_alike = |line: &Line| {
        let (own, _) = names::distinct(&line.fields);
        let has_all = known.iter().all(|name| names::has(&own, name));
        let has_no_other = line.fields.iter().all(|it| it.is_empty() || names::has(known, it));
        is_wide(line, width) && (has_all || has_no_other)
    };
    sample.lines.iter().take(MOST_TITLE_LINES).position(is_alike)
}

/// The first that fills over half as many fields as the fuller lines do.
fn first_full_line(sample: &Sample) -> Option<usize> {
    let mut counts = Vec::from_iter(sample.lines.iter().map(Line::filled_fields));
    counts.sort_unstable();
    // Not the greatest, which may have a remark beside the table.
    let usual = counts[counts.len() * 3 / 4];
    let width = sample.width();
    (0..sample.lines.len().min(MOST_TITLE_LINES)).find(|&at| {
        let line = &sample.lines[at];
        is_wide(line, width) && (2 * line.filled_fields() > usual || lacks_first_name(sample, at))
    })
}

/// Each line of data may end in a delimiter that the header lacks.
fn is_wide(line: &Line, width: usize) -> bool {
    line.fields.len() + 1 >= width
}

fn may_be_header(sample: &Sample, at: usize) -> bool {
    let line = &sample.lines[at];
    if sample.dialect.has_escapes && line.text.contains(r"\N") {
        return false;
    }
    // A name may start with a digit, as `2024_sales` does.
    let has_only_names = !line.fields.iter().any(|field| is_bare_number(field));
    !has_numbers(line)
        || lacks_first_name(sample, at)
        || (has_only_names && has_word_above_numbers(sample, at))
}

/// Whether a line has a word where all those below have numbers or dates.
pub fn has_word_above_numbers(sample: &Sample, at: usize) -> bool {
    let is_value =
        |field: &&String| !field.is_empty() && !null_words::WORDS.contains(&field.as_str());
    sample.lines[at].fields.iter().enumerate().any(|(column, field)| {
        let below = sample.lines[at + 1..].iter().filter_map(|line| line.fields.get(column));
        let mut below = below.filter(is_value).peekable();
        is_value(&field)
            && !is_numeric(field)
            && below.peek().is_some()
            && below.all(|it| is_numeric(it))
    })
}

/// Whether a line is as pandas and R write a header: with no name for the column of the rows' own.
pub fn lacks_first_name(sample: &Sample, at: usize) -> bool {
    let line = &sample.lines[at];
    let lacks_only_that =
        line.fields[0].is_empty() && line.filled_fields() + 1 == line.fields.len();
    lacks_only_that && sample.lines[at + 1..].iter().all(|line| !line.fields[0].is_empty())
}

pub fn has_numbers(line: &Line) -> bool {
    line.fields.iter().any(|field| is_numeric(field))
}

fn is_numeric(field: &str) -> bool {
    field.trim_start_matches(['-', '+', '.']).starts_with(|letter: char| letter.is_ascii_digit())
}

/// With no letters but those of exponents and of ISO's times.
fn is_bare_number(field: &str) -> bool {
    let is_of_a_word = |letter: char| letter.is_alphabetic() && !"eETZ".contains(letter);
    is_numeric(field) && !field.contains(is_of_a_word)
}
