//! Each filter alone, in both its forms.

use harrowdb_storage::CompareOp::{Equal, Greater, GreaterOrEqual, Less, LessOrEqual, NotEqual};
use harrowdb_storage::{ColumnTest, Comparison, Filter, Scan};

use super::{ASH, ASPEN, ELM, OAK, brief, filtered, orchard};
use crate::support::keys;

fn check<const N: usize>(cases: [(&str, Filter, &[&str]); N]) {
    let (_db, table) = orchard();
    for (text, typed, expected) in cases {
        assert_eq!(brief(&table, filtered(text)), expected.join(" "), "{text}");
        assert_eq!(brief(&table, Scan::all().filter(typed)), expected.join(" "), "typed {text}");
    }
}

fn is(operand: &str) -> Comparison {
    Comparison::binary(Equal, operand)
}

#[test]
fn row_keys_and_pages() {
    check([
        ("PrefixFilter('as')", Filter::prefix("as"), &[ASH, ASPEN]),
        ("InclusiveStopFilter('elm')", Filter::inclusive_stop("elm"), &[ASH, ASPEN, ELM]),
        ("InclusiveStopFilter('')", Filter::inclusive_stop(""), &[ASH, ASPEN, ELM, OAK]),
        ("RowFilter(!=,'substring:S')", Filter::row(!Comparison::substring("S")), &[ELM, OAK]),
        ("PageFilter(2)", Filter::page(2), &[ASH, ASPEN]),
        ("PageFilter(0)", Filter::page(0), &[]),
    ]);
}

#[test]
fn column_names() {
    check([
        (
            "FamilyFilter(=,'binary:m')",
            Filter::family(is("m")),
            &["ash[girth=9] aspen[girth=12 height=30] oak[girth=7]"],
        ),
        ("FamilyFilter(=,'binary:x')", Filter::family(is("x")), &[]),
        (
            "QualifierFilter(=,'binary:height')",
            Filter::qualifier(is("height")),
            &["aspen[height=30]"],
        ),
        ("ColumnPrefixFilter('pla')", Filter::column_prefix("pla"), &[r"oak[planter=O\'Day]"]),
        (
            "MultipleColumnPrefixFilter('pla','h')",
            Filter::column_prefixes(["pla", "h"]),
            &[r"aspen[height=30] oak[planter=O\'Day]"],
        ),
        (
            "ColumnRangeFilter('height',true,'plot',false)",
            Filter::column_range("height".."plot"),
            &[r"aspen[height=30] oak[planter=O\'Day]"],
        ),
        (
            "ColumnRangeFilter('planter',FALSE,'',false)",
            Filter::column_range("planter\0"..),
            &["ash[plot=North] aspen[plot=South]", ELM],
        ),
    ]);
}

#[test]
fn values_and_timestamps_reach_old_versions() {
    check([
        ("ValueFilter(=,'binary:7')", Filter::value(is("7")), &["ash[girth=7] oak[girth=7]"]),
        ("ValueFilter(=,'binary:O''Day')", Filter::value(is("O'Day")), &[r"oak[planter=O\'Day]"]),
        (
            "ColumnValueFilter('m','girth',<,'binary:8')",
            Filter::column_value("m", "girth", Comparison::binary(Less, "8")),
            &["ash[girth=7] aspen[girth=12] oak[girth=7]"],
        ),
        (
            "TimestampsFilter(9,1)",
            Filter::timestamps([9, 1]),
            &["ash[girth=7] aspen[girth=12 plot=South]"],
        ),
    ]);
}

#[test]
fn counted_columns() {
    check([
        (
            "FirstKeyOnlyFilter()",
            Filter::first_key_only(),
            &["ash[girth=9] aspen[girth=12]", ELM, "oak[girth=7]"],
        ),
        (
            "ColumnCountGetFilter(2)",
            Filter::column_count(2),
            &[ASH, "aspen[girth=12 height=30]", ELM, OAK],
        ),
        ("ColumnPaginationFilter(1,2)", Filter::column_pagination(1, 2), &["aspen[plot=South]"]),
    ]);
}

#[test]
fn keys_without_values() {
    let elm = || Filter::prefix("e");
    check([
        ("KeyOnlyFilter() AND PrefixFilter('e')", Filter::key_only().and(elm()), &["elm[plot=]"]),
        (
            "KeyOnlyFilter(true) AND PrefixFilter('e')",
            Filter::key_and_length().and(elm()),
            &[r"elm[plot=\x00\x00\x00\x05]"],
        ),
    ]);
}

#[test]
fn rows_by_one_column() {
    let seven = || ColumnTest::new("m", "girth", is("7"));
    check([
        (
            "SingleColumnValueFilter('m','girth',=,'binary:7')",
            Filter::single_column_value(seven()),
            &[ELM, OAK],
        ),
        (
            "SingleColumnValueFilter('m','girth',=,'binary:7',true,true)",
            Filter::single_column_value(seven().required()),
            &[OAK],
        ),
        (
            "SingleColumnValueFilter('m','girth',=,'binary:7',true,false)",
            Filter::single_column_value(seven().required().any_version()),
            &[ASH, OAK],
        ),
        (
            "SingleColumnValueExcludeFilter('s','plot',=,'binary:North',true,true)",
            Filter::single_column_value_exclude(
                ColumnTest::new("s", "plot", is("North")).required(),
            ),
            &["ash[girth=9]"],
        ),
    ]);
}

#[test]
fn cells_written_with_another() {
    check([
        (
            "DependentColumnFilter('s','plot')",
            Filter::dependent_column("s", "plot", None),
            &[ASH, "aspen[girth=12 plot=South]", ELM],
        ),
        (
            "DependentColumnFilter('s','plot',true,=,'binary:South')",
            Filter::dependent_column_exclude("s", "plot", Some(is("South"))),
            &["aspen[girth=12]"],
        ),
    ]);
}

#[test]
fn every_operator_with_both_ordered_comparators() {
    let (_db, table) = orchard();
    for (symbol, op, whole, prefix) in [
        ("<", Less, "ash", "ash"),
        ("<=", LessOrEqual, "ash aspen", "ash aspen"),
        ("=", Equal, "aspen", "aspen"),
        ("!=", NotEqual, "ash elm oak", "ash elm oak"),
        (">=", GreaterOrEqual, "aspen elm oak", "aspen elm oak"),
        (">", Greater, "elm oak", "elm oak"),
    ] {
        assert_eq!(keys(&table, filtered(&format!("RowFilter({symbol},'binary:aspen')"))), whole);
        let by_prefix = filtered(&format!("RowFilter({symbol},'binaryprefix:asp')"));
        assert_eq!(keys(&table, by_prefix), prefix);
        for key in ["a", "b", "c"] {
            let comparison = Comparison::binary(op, "b");
            assert_ne!(comparison.matches(key), (!comparison).matches(key));
        }
    }
}

#[test]
fn searches_read_text() {
    let finds = |pattern, stored: &[u8]| Comparison::regex(pattern).unwrap().matches(stored);
    assert!(finds("b.c", b"ab\ncd") && !finds("B", b"b"));
    assert!(finds("^a.z$", "aéz".as_bytes()) && finds("^a.z$", b"a\xFFz"));
    assert!(finds(r"(?-u)^a\xFF", b"a\xFFz") && !finds(r"(?-u)^a.z$", "aéz".as_bytes()));
    assert!(!finds("^(a+)+$", &[[b'a'; 10_000].as_slice(), b"b"].concat()));
    assert!(Comparison::substring("ÉRA").matches(b"\xFF\xC3\xA9rable"));

    let (_db, table) = orchard();
    assert_eq!(keys(&table, filtered("RowFilter(=,'regexstring:^.{3}$')")), "ash elm oak");
}
