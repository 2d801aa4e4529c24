//! `--key`: how a record's fields make its row key.

use anyhow::{Context, anyhow, bail, ensure};
use harrowdb::RowKey;
use jiff::fmt::temporal::Pieces;
use jiff::tz::Offset;

pub struct KeySpec(Vec<Part>);

struct Part {
    encoding: Encoding,
    column: String,
    field: usize,
}

#[derive(Clone, Copy)]
enum Encoding {
    Text,
    Md5,
    I64,
    Millis,
}

impl KeySpec {
    pub fn parse(spec: &str, header: &[String]) -> anyhow::Result<Self> {
        // A column's own name may hold a plus or brackets.
        let is_column = |name: &str| header.iter().any(|column| column == name);
        let parts: Vec<&str> =
            if is_column(spec) { vec![spec] } else { spec.split('+').map(str::trim).collect() };
        let parse = |part: &str| {
            ensure!(!part.is_empty(), "--key {spec:?} has an empty part");
            let call = part
                .strip_suffix(')')
                .and_then(|call| call.split_once('('))
                .filter(|_| !is_column(part));
            let (encoding, column) =
                match call.map(|(function, column)| (function.trim(), column.trim())) {
                    None => (Encoding::Text, part),
                    Some(("md5", column)) => (Encoding::Md5, column),
                    Some(("i64", column)) => (Encoding::I64, column),
                    Some(("millis", column)) => (Encoding::Millis, column),
                    Some((function, _)) => {
                        bail!("--key has the unknown function {function:?}; use md5, i64 or millis")
                    }
                };
            let field = header.iter().position(|known| known == column);
            let field = field.with_context(|| {
                format!(
                    "--key names the unknown column {column:?}; the columns are: {}",
                    header.join(", ")
                )
            })?;
            Ok(Part { encoding, column: column.to_owned(), field })
        };
        parts.into_iter().map(parse).collect::<Result<_, _>>().map(Self)
    }

    /// `field` gives a record's text at a position, or `None` if it is empty or null.
    pub fn key<'a>(&self, field: impl Fn(usize) -> Option<&'a str>) -> anyhow::Result<RowKey> {
        let mut key = RowKey::new();
        for (index, Part { encoding, column, field: at }) in self.0.iter().enumerate() {
            let text =
                field(*at).with_context(|| format!("key column {column:?} is empty or null"))?;
            let is_not =
                |expected| anyhow!("key column {column:?} holds {text:?}, which is not {expected}");
            key = match encoding {
                Encoding::Text if index + 1 == self.0.len() => key.text(text),
                // Without an end mark, "ab" + "c" and "a" + "bc" would be one row.
                Encoding::Text => key.delimited(text),
                Encoding::Md5 => key.md5(text),
                Encoding::I64 => {
                    key.i64(text.trim().parse().map_err(|_| is_not("a 64-bit integer"))?)
                }
                Encoding::Millis => key.i64(
                    millis(text.trim())
                        .ok_or_else(|| is_not("a date and time like 2013-01-31T10:00:00Z"))?,
                ),
            };
        }
        Ok(key)
    }
}

/// ISO 8601, in UTC unless it gives an offset.
fn millis(text: &str) -> Option<i64> {
    let pieces = Pieces::parse(text).ok()?;
    let offset = match (pieces.to_numeric_offset(), pieces.time_zone_annotation()) {
        (None, Some(_)) => return None,
        (offset, _) => offset.unwrap_or(Offset::UTC),
    };
    let time = pieces.date().to_datetime(pieces.time().unwrap_or_default());
    Some(offset.to_timestamp(time).ok()?.as_millisecond())
}

#[cfg(test)]
mod tests {
    use super::*;

    fn key(spec: &str, fields: [&str; 2]) -> anyhow::Result<RowKey> {
        KeySpec::parse(spec, &["a".into(), "b".into()])?.key(|at| Some(fields[at]))
    }

    #[test]
    fn times_are_utc_unless_they_say_otherwise() {
        for time in ["2020-09-13T12:26:40Z", "2020-09-13 12:26:40", "2020-09-13T14:26:40.000+02:00"]
        {
            let key = key("md5(a) + millis(b)", ["860000000000001", time]).unwrap();
            assert_eq!(format!("{key:x}"), "40bab137c0b007a222fa3fa1782c5ea700000174876e8000");
        }
    }

    #[test]
    fn text_parts_do_not_run_together() {
        assert!(key("a+b", ["a", "bc"]).unwrap() < key("a+b", ["ab", "c"]).unwrap());
    }

    #[test]
    fn a_bad_spec_or_field_is_named() {
        for (spec, message) in [
            ("a+", "has an empty part"),
            ("sha(a)", "unknown function \"sha\""),
            ("md5(c)", "unknown column \"c\"; the columns are: a, b"),
            ("i64(a)", "column \"a\" holds \"1.5\""),
            ("millis(b)", "column \"b\" holds \"01/02/2020\""),
        ] {
            let error = key(spec, ["1.5", "01/02/2020"]).unwrap_err().to_string();
            assert!(error.contains(message), "{error}");
        }
    }
}
