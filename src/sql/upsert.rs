//! Phoenix's `UPSERT INTO`, which is what INSERT does here.

use std::borrow::Cow;

use datafusion::sql::sqlparser::dialect::GenericDialect;
use datafusion::sql::sqlparser::tokenizer::{Location, Token, TokenWithSpan, Tokenizer};

const UPSERT: &str = "UPSERT";

/// The statement, with INSERT in the place of a leading UPSERT. The parser knows no such word.
pub(super) fn as_insert(sql: &str) -> Cow<'_, str> {
    let Some(start) = find_upsert(sql) else { return sql.into() };
    format!("{}INSERT{}", &sql[..start], &sql[start + UPSERT.len()..]).into()
}

fn find_upsert(sql: &str) -> Option<usize> {
    // Most statements are spared the tokenizer.
    let mut windows = sql.as_bytes().windows(UPSERT.len());
    windows.find(|letters| letters.eq_ignore_ascii_case(UPSERT.as_bytes()))?;

    let mut tokens = Tokenizer::new(&GenericDialect, sql).tokenize_with_location().ok()?;
    tokens.retain(|token| !matches!(token.token, Token::Whitespace(_)));
    let before_query = tokens.windows(2).take_while(|pair| !is_word(&pair[0], "SELECT"));
    let mut upserts =
        before_query.filter(|pair| is_word(&pair[0], UPSERT) && is_word(&pair[1], "INTO"));
    let start = offset_of(sql, upserts.next()?[0].span.start)?;
    // Inside a hint such as `/*! ... */`, the tokenizer's places are off.
    sql.get(start..start + UPSERT.len())?.eq_ignore_ascii_case(UPSERT).then_some(start)
}

fn is_word(token: &TokenWithSpan, wanted: &str) -> bool {
    let Token::Word(word) = &token.token else { return false };
    word.quote_style.is_none() && word.value.eq_ignore_ascii_case(wanted)
}

/// Lines and columns count from 1, and columns count characters.
fn offset_of(sql: &str, place: Location) -> Option<usize> {
    let lines_before = (place.line as usize).checked_sub(1)?;
    let characters_before = (place.column as usize).checked_sub(1)?;
    let line_start: usize = sql.split_inclusive('\n').take(lines_before).map(str::len).sum();
    let (in_line, _) = sql[line_start..].char_indices().nth(characters_before)?;
    Some(line_start + in_line)
}
