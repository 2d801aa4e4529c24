//! A row key as `--key` and the option `key` spell it.

use super::error::{MappingResult, ensure, invalid};
use super::header::find_name;
use super::key_part::{KeyEncoding, KeyPart};

/// Reads parts joined by `+`, each `col`, `md5(col)`, `i64(col)` or `millis(col)`.
///
/// # Errors
///
/// If a part is empty, or names an unknown function or none of `columns`.
pub fn parse_key_spec(spec: &str, columns: &[String]) -> MappingResult<Vec<KeyPart>> {
    // A column's own name may hold a plus or brackets.
    let is_column = |name: &str| find_name(columns, name).is_some();
    let parse = |part: &str| {
        ensure!(!part.is_empty() || is_column(part), "the key {spec:?} has an empty part");
        let call = part.strip_suffix(')').and_then(|call| call.split_once('('));
        let call = call.filter(|_| !is_column(part));
        let (encoding, column) = match call.map(|(name, column)| (name.trim(), column.trim())) {
            None => (KeyEncoding::Plain, part),
            Some(("md5", column)) => (KeyEncoding::Md5, column),
            Some(("i64", column)) => (KeyEncoding::I64, column),
            Some(("millis", column)) => (KeyEncoding::Millis, column),
            Some((name, _)) => {
                Err(invalid!("the key has the unknown function {name:?}; use md5, i64 or millis"))?
            }
        };
        let known = || columns.join(", ");
        let unknown = || {
            invalid!("the key names the unknown column {column:?}; the columns are: {}", known())
        };
        Ok(KeyPart::new(find_name(columns, column).ok_or_else(unknown)?, encoding))
    };
    if is_column(spec) {
        return Ok(vec![parse(spec)?]);
    }
    spec.split('+').map(str::trim).map(parse).collect()
}
