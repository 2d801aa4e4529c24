//! The members of one object, with numbers as they are written.

use std::borrow::Cow;

use anyhow::{Context, anyhow, ensure};
use serde::de::IgnoredAny;

const DEEPEST: usize = 128;

/// A name, and a value unless that is null. An array or an object stays JSON, without its spaces.
pub type Member<'a> = (Cow<'a, str>, Option<Cow<'a, str>>);

pub fn members(object: &str) -> anyhow::Result<Vec<Member<'_>>> {
    serde_json::from_str::<IgnoredAny>(object).map_err(|error| malformed(&error))?;
    let mut rest = object
        .trim_ascii()
        .strip_prefix('{')
        .context("it is not a JSON object")?
        .trim_ascii_start();
    let mut members = Vec::new();
    while rest.starts_with('"') {
        let name = unquote(take_value(&mut rest))?;
        let value = match take_value(&mut rest) {
            "null" => None,
            text if text.starts_with('"') => Some(unquote(text)?),
            nested if nested.starts_with(['[', '{']) => {
                Some(compact(nested).with_context(|| format!("column {name:?}"))?.into())
            }
            scalar => Some(scalar.into()),
        };
        members.push((name, value));
    }
    Ok(members)
}

/// Takes a name or a value of a valid object, and the mark that follows it.
fn take_value<'a>(rest: &mut &'a str) -> &'a str {
    let mut bytes = Structure::of(rest).zip(rest.bytes());
    let end = bytes.position(|((is_quoted, depth), byte)| {
        !is_quoted && (depth < 0 || (depth == 0 && b":,".contains(&byte)))
    });
    let (value, after) = rest.split_at(end.unwrap_or(rest.len()));
    *rest = after.get(1..).unwrap_or_default().trim_ascii_start();
    value.trim_ascii_end()
}

fn unquote(string: &str) -> anyhow::Result<Cow<'_, str>> {
    if string.contains('\\') {
        return serde_json::from_str(string)
            .map(Cow::Owned)
            .map_err(|_| anyhow!("the string {string:.60} is not valid Unicode"));
    }
    Ok(string.trim_matches('"').into())
}

fn compact(nested: &str) -> anyhow::Result<String> {
    let mut kept = Vec::with_capacity(nested.len());
    for ((is_quoted, depth), byte) in Structure::of(nested).zip(nested.bytes()) {
        ensure!(depth.unsigned_abs() <= DEEPEST, "it is nested more than {DEEPEST} deep");
        kept.extend((is_quoted || !byte.is_ascii_whitespace()).then_some(byte));
    }
    Ok(String::from_utf8(kept)?)
}

/// The parser counts lines from the object's start, which would mislead.
fn malformed(error: &serde_json::Error) -> anyhow::Error {
    let message = error.to_string();
    let problem = message.split(" at line ").next().unwrap_or_default();
    match error.line() {
        0 | 1 => anyhow!("it is not valid JSON: {problem} at column {}", error.column()),
        line => anyhow!("it is not valid JSON: {problem}, {} lines further down", line - 1),
    }
}

/// After each byte of JSON: whether a string is open, and how many brackets are.
pub struct Structure<'a> {
    bytes: std::str::Bytes<'a>,
    is_quoted: bool,
    is_escaped: bool,
    depth: isize,
}

impl<'a> Structure<'a> {
    pub fn of(json: &'a str) -> Self {
        Self { bytes: json.bytes(), is_quoted: false, is_escaped: false, depth: 0 }
    }
}

impl Iterator for Structure<'_> {
    type Item = (bool, isize);

    fn next(&mut self) -> Option<Self::Item> {
        match (self.bytes.next()?, self.is_quoted) {
            _ if self.is_escaped => self.is_escaped = false,
            (b'\\', true) => self.is_escaped = true,
            (b'"', _) => self.is_quoted = !self.is_quoted,
            (b'{' | b'[', false) => self.depth += 1,
            (b'}' | b']', false) => self.depth -= 1,
            _ => {}
        }
        Some((self.is_quoted, self.depth))
    }
}
