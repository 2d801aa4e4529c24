//! What is refused, and how.

use harrowdb_storage::{Comparison, Filter, Scan, StoreError};
use proptest::prelude::*;
use proptest::sample::select;

use super::{filtered, orchard};
use crate::support::{assert_fails, keys, seeded};

#[test]
fn a_mistake_is_named_and_placed() {
    for (text, offset, problem) in [
        ("", 0, "near the end: expected a filter"),
        ("RandomRowFilter(1)", 0, "unknown filter \"RandomRowFilter\"; the filters are: Column"),
        ("pagefilter(1)", 0, "did you mean PageFilter?"),
        ("KeyOnlyFilter", 13, "expected an opening parenthesis"),
        ("PageFilter(1) and PageFilter(2)", 14, "near \"and PageFilter(2)\": expected AND or OR"),
        ("PageFilter(1) OR", 16, "expected a filter"),
        ("PageFilter(1))", 13, "closes nothing"),
        ("(PageFilter(1)", 14, "or a closing parenthesis"),
        ("PageFilter()", 11, "too few arguments; the form is PageFilter(rows)"),
        ("PageFilter(1,2)", 13, "too many arguments"),
        ("PageFilter(1,)", 13, "expected an argument"),
        ("PageFilter(-1)", 11, "expected an unquoted integer"),
        ("PageFilter('1')", 11, "expected an unquoted integer"),
        ("PageFilter(99999999999999999999)", 11, "expected an unquoted integer"),
        ("PrefixFilter('a\n)", 13, r"'a\x0A)"),
        ("PrefixFilter(\"a\")", 13, "single quotes"),
        ("PrefixFilter(‘a’)", 13, "typographic quotes"),
        ("PrefixFilter('a’)", 13, "no closing quote; typographic quotes"),
        ("RowFilter(<>,'binary:a')", 10, "unknown operator"),
        ("RowFilter(= 'binary:a')", 12, "expected a comma"),
        ("RowFilter(=,'text:a')", 12, "a comparator starts with binary:"),
        ("RowFilter(>,'substring:a')", 12, "only = and !="),
        ("RowFilter(=,'regexstring:a(?=b)')", 12, "look-around"),
        (r"RowFilter(=,'regexstring:(a)\1')", 12, "backreferences"),
        ("SingleColumnValueFilter('f','q',=,'binary:a',true)", 49, "too few arguments"),
    ] {
        let error = Filter::parse(text).unwrap_err();
        let message = error.to_string();
        assert!(message.contains(problem) && !message.contains('\n'), "{text}: {message}");
        assert!(
            matches!(error, StoreError::BadFilter { position, .. } if position == offset),
            "{text}: {message}"
        );
    }
}

#[test]
fn strings_hold_any_bytes() {
    let (_db, table) = orchard();
    let filter = Filter::parse(b"RowFilter(<,'binary:e\xFF:\0')").unwrap();
    assert_eq!(keys(&table, Scan::all().filter(filter)), "ash aspen elm");
    assert_eq!(keys(&table, filtered("RowFilter(!=,'binary:’')").limit(1)), "ash");
}

#[test]
fn deep_and_huge_filters_are_refused() {
    let (_db, table) = orchard();
    for opener in ["(", "SKIP ", "WHILE(", "PageFilter(1) OR ("] {
        assert_fails(Filter::parse(opener.repeat(100_000)), "more than 64 levels");
    }
    assert_eq!(keys(&table, filtered(&("SKIP ".repeat(64) + "PageFilter(1)"))), "ash");

    let grow = |step: fn(Filter) -> Filter| {
        table.scan(Scan::all().filter((0..10_000).fold(Filter::page(1), |grown, _| step(grown))))
    };
    assert_fails(grow(Filter::skip), "more than 64 levels");
    assert_fails(grow(|grown| grown.and(Filter::page(1)).or(Filter::page(1))), "64 levels");
    assert_fails(grow(|grown| grown.clone().and(grown)), "more than 100000 terms");
    assert_fails(table.get_with("ash", &Scan::all().filter(Filter::timestamps([-1]))), "negative");
}

#[test]
fn large_regular_expressions_are_refused() {
    assert_fails(Comparison::regex("(a{1000}){1000}"), "size limit");
    assert_fails(Comparison::regex(&"a".repeat(40_000)), "the limit is 32768");
    let many = ["RowFilter(=,'regexstring:a')"; 257].join(" OR ");
    assert_fails(Filter::parse(many), "more than 256 regular expressions");
}

#[test]
fn long_chains_are_allowed() {
    let (_db, table) = orchard();
    let terms = Vec::from_iter((0..20_000).map(|n| format!("PrefixFilter('b{n}')")));
    assert_eq!(keys(&table, filtered(&(terms.join(" OR ") + " OR PrefixFilter('e')"))), "elm");
    let chain = (0..20_000).fold(Filter::prefix("o"), |chain, _| Filter::prefix("").and(chain));
    assert_eq!(keys(&table, Scan::all().filter(chain)), "oak");
}

const SOUND: &str = "SKIP (RowFilter(=,'regexstring:a+') OR PageFilter(12)) AND \
    WHILE DependentColumnFilter('f','q''',true,!=,'binaryprefix:’') OR TimestampsFilter(1,2)";

proptest! {
    #![proptest_config(seeded(2000))]

    #[test]
    fn no_text_panics_the_parser(
        edits in prop::collection::vec(
            (0..SOUND.len(), 0..8_usize, prop_oneof![select(SOUND.as_bytes()), any::<u8>()]),
            0..5,
        ),
    ) {
        let mut text = SOUND.as_bytes().to_vec();
        for (at, removed, inserted) in edits {
            text.splice(at.min(text.len())..(at + removed).min(text.len()), [inserted]);
        }
        if let Err(error) = Filter::parse(&text) {
            let is_placed =
                matches!(error, StoreError::BadFilter { position, .. } if position <= text.len());
            prop_assert!(is_placed && !error.to_string().contains('\n'), "{error}");
        }
    }
}
