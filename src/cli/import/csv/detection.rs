//! Finds a file's delimiter and header. The key is the best clue: the header names its columns.

use anyhow::{Context, bail, ensure};
use harrowdb::internal::{find_name, parse_key_spec};

use super::dialect::Dialect;
use super::sample::{Line, Sample};
use crate::cli::import::args::Args;
use crate::cli::import::names::{self, ROW_KEY};
use crate::cli::import::text::Text;

const MOST_TITLE_LINES: usize = 50;

/// The lines of data, and the header above them.
pub fn detect(text: &Text, args: &Args) -> anyhow::Result<(Sample, Option<Line>)> {
    let mut samples = samples(text, args);
    samples.retain(|sample| !sample.lines.is_empty());
    if let Some(number) = args.header_line {
        samples.retain(|sample| sample.lines[0].number == number);
        ensure!(!samples.is_empty(), "line {number} is blank or missing, so it is no header");
    }
    ensure!(!samples.is_empty(), "the file is empty");

    let key = args.key.as_deref().unwrap_or(ROW_KEY);
    let has_own_names = !args.no_header && args.columns.is_empty();
    let header_of = |sample: &Sample| {
        find_header(sample, key).filter(|&at| at == 0 || args.header_line.is_none())
    };
    if has_own_names {
        prefer(&mut samples, |sample| header_of(sample).is_some());
        prefer(&mut samples, |sample| {
            header_of(sample).is_some_and(|at| sample.lines[at].fields.len() > 1)
        });
    }
    prefer(&mut samples, |sample| sample.width() == args.columns.len());
    let mut sample = choose_delimiter(samples)?;

    let header = match args.header_line {
        Some(_) => Some(0),
        None if has_own_names => header_of(&sample),
        None => None,
    };
    let Some(at) = header else {
        if !args.no_header {
            check_first_line_is_data(&sample, args)?;
        }
        return Ok((sample, None));
    };
    let header = sample.lines.remove(at);
    if let Some(title) =
        sample.lines.drain(..at).find(|line| line.filled_fields() >= header.filled_fields())
    {
        let (title, header) = (title.number, header.number);
        bail!(
            "line {header} names the key, but line {title} above it may be data; to skip it, give --header-line {header}"
        );
    }
    Ok((sample, Some(header)))
}

fn samples(text: &Text, args: &Args) -> Vec<Sample> {
    let first_line = text.head().split(['\n', '\r']).next().unwrap_or_default();
    let (declared, start) = match first_line.trim_matches('"').as_bytes() {
        [b's' | b'S', b'e' | b'E', b'p' | b'P', b'=', delimiter, rest @ ..]
            if rest.iter().all(|byte| byte == delimiter) =>
        {
            (Some(*delimiter), first_line.len())
        }
        _ => (None, 0),
    };
    let is_import_tsv = args.columns.iter().any(|name| name.trim() == ROW_KEY);
    let usual = (is_import_tsv && first_line.contains('\t')).then_some(b'\t');
    let delimiters =
        args.delimiter().or(declared).or(usual).map_or(b",;\t|".to_vec(), |known| vec![known]);
    let sample = |delimiter| {
        let has_quotes = args.quotes.unwrap_or(!(is_import_tsv && delimiter == b'\t'));
        Sample::new(text, start, args.header_line.unwrap_or(1), Dialect { delimiter, has_quotes })
    };
    delimiters.into_iter().map(sample).collect()
}

fn find_header(sample: &Sample, key: &str) -> Option<usize> {
    let lines = sample.lines.iter().take(MOST_TITLE_LINES).enumerate();
    let mut naming = lines.filter(|(_, line)| parse_key_spec(key, &line.fields).is_ok());
    let first = naming.next()?;
    // A title may be the key's very name.
    let fuller = naming.find(|(_, line)| first.1.filled_fields() == 1 && line.filled_fields() > 1);
    Some(fuller.unwrap_or(first).0)
}

/// Keeps the samples that pass a test, unless none does.
fn prefer(samples: &mut Vec<Sample>, test: impl Fn(&Sample) -> bool) {
    if samples.iter().any(&test) {
        samples.retain(test);
    }
}

fn choose_delimiter(mut samples: Vec<Sample>) -> anyhow::Result<Sample> {
    prefer(&mut samples, Sample::is_regular);
    let most = samples.iter().map(Sample::split_lines).max().unwrap_or(0);
    if !samples.iter().any(Sample::is_regular) {
        samples.retain(|sample| sample.split_lines() == most);
    }
    if let [one, other, ..] = samples.as_slice()
        && one.split_lines() > 0
    {
        let (line, one, other) =
            (one.lines[0].number, one.dialect.delimiter_name(), other.dialect.delimiter_name());
        bail!(
            "from line {line} on, the delimiter may be a {one} or a {other}; name it with --delimiter"
        );
    }
    samples.into_iter().next().context("the file is empty")
}

fn check_first_line_is_data(sample: &Sample, args: &Args) -> anyhow::Result<()> {
    let first = &sample.lines[0];
    let is_data = if args.columns.is_empty() {
        let width = sample.width();
        let likely_header =
            sample.lines.iter().find(|line| line.fields.len() == width).unwrap_or(first);
        if let Err(error) = names::key(args, &likely_header.fields) {
            let has_numbered_key =
                names::key(args, &Vec::from_iter((0..width).map(names::numbered))).is_ok();
            ensure!(
                has_numbered_key,
                "{error}; if line {} is no header, name the columns with --columns",
                likely_header.number
            );
        }
        sample.starts_with_numbers()
    } else {
        !first.fields.iter().all(|field| find_name(&args.columns, field).is_some())
    };
    let (line, value) = (first.number, &first.fields[0]);
    ensure!(
        is_data && !sample.starts_like_header(),
        "line {line}, which starts with {value:.40}, may be a header or data; give --header-line {line} or --no-header"
    );
    Ok(())
}
