//! Filters together, and with the rest of a scan.

use std::time::Duration;

use harrowdb_storage::{Filter, Put, Scan};

use super::{ASH, ASPEN, ELM, OAK, brief, filtered, orchard};
use crate::support::{cells, keys};

const NORTH: &str = "SingleColumnValueFilter('s','plot',=,'binary:North',true,true)";

fn check(cases: &[(&str, &[&str])]) {
    let (_db, table) = orchard();
    for (text, expected) in cases {
        let scan = filtered(&text.replace("NORTH", NORTH));
        assert_eq!(brief(&table, scan), expected.join(" "), "{text}");
    }
}

#[test]
fn and_binds_tighter_than_or() {
    check(&[
        ("PrefixFilter('o') OR PrefixFilter('a') AND NORTH", &[ASH, OAK]),
        ("(PrefixFilter('o') OR PrefixFilter('a'))\r\n\tAND(NORTH)", &[ASH]),
        ("SKIP ValueFilter(!=,'binary:North') OR PrefixFilter('e')", &[ASPEN, ELM, OAK]),
    ]);
}

#[test]
fn and_shows_a_member_what_earlier_ones_kept() {
    check(&[
        (
            "ColumnPrefixFilter('plo') AND FirstKeyOnlyFilter()",
            &["ash[plot=North] aspen[plot=South]", ELM],
        ),
        ("FirstKeyOnlyFilter() AND ColumnPrefixFilter('plo')", &[ELM]),
        ("KeyOnlyFilter() AND ValueFilter(=,'binary:30')", &["aspen[height=]"]),
    ]);
}

#[test]
fn a_row_is_tested_whatever_other_members_keep() {
    check(&[
        ("FirstKeyOnlyFilter() AND NORTH", &["ash[girth=9]", ELM]),
        ("ColumnPrefixFilter('g') AND NORTH", &["ash[girth=9]"]),
        ("NORTH OR ValueFilter(=,'binary:30')", &[ASH, "aspen[height=30]", ELM]),
    ]);
}

#[test]
fn a_page_counts_only_returned_rows() {
    check(&[
        ("PageFilter(2) AND NORTH", &[ASH, ELM]),
        ("PageFilter(1) AND ColumnPrefixFilter('h')", &["aspen[height=30]"]),
        ("PageFilter(1) AND PrefixFilter('a') OR PageFilter(1) AND PrefixFilter('o')", &[ASH, OAK]),
    ]);
}

#[test]
fn skip_drops_whole_rows() {
    check(&[
        ("SKIP ValueFilter(!=,'binary:7')", &[ASPEN, ELM]),
        ("SKIP PrefixFilter('e')", &[ELM]),
        ("SKIP NORTH", &[ASH, ELM]),
        ("SKIP ColumnCountGetFilter(2)", &[ELM, OAK]),
        (
            "SKIP SingleColumnValueExcludeFilter('s','plot',=,'binary:North',true,true)",
            &["ash[girth=9]"],
        ),
    ]);
}

#[test]
fn while_ends_the_scan() {
    check(&[
        ("WHILE RowFilter(!=,'binary:elm')", &[ASH, ASPEN]),
        ("WHILE PrefixFilter('e')", &[]),
        ("WHILE ValueFilter(!=,'binary:30')", &[ASH, "aspen[girth=12]"]),
        ("WHILE SKIP ValueFilter(!=,'binary:30')", &[ASH]),
        ("WHILE NORTH", &[ASH]),
        ("WHILE NORTH OR PrefixFilter('o')", &[ASH, OAK]),
        ("PrefixFilter('e') AND WHILE NORTH", &[ELM]),
        ("PrefixFilter('o') AND WHILE RowFilter(!=,'binary:elm')", &[]),
    ]);
}

#[test]
fn an_expired_row_does_not_end_a_scan() {
    let (db, table) = orchard();
    table.put(Put::new("birch").set("s", "plot", "East").ttl(Duration::from_millis(1))).unwrap();
    let scan = filtered("WHILE RowFilter(!=,'binary:birch')");
    assert_eq!(keys(&table, scan.clone()), "ash aspen");
    db.advance(10);
    assert_eq!(keys(&table, scan), "ash aspen elm oak");
}

#[test]
fn reversed_scans_stop_at_the_low_end() {
    let (_db, table) = orchard();
    for (text, expected) in [
        ("PrefixFilter('as')", "aspen ash"),
        ("InclusiveStopFilter('elm')", "oak elm"),
        ("PrefixFilter('ash') OR PrefixFilter('o')", "oak ash"),
        ("WHILE RowFilter(!=,'binary:aspen')", "oak elm"),
        ("PageFilter(1)", "oak"),
    ] {
        assert_eq!(keys(&table, filtered(text).reversed()), expected, "{text}");
    }
}

#[test]
fn selection_comes_before_the_filter_and_counts_come_after() {
    let (_db, table) = orchard();
    assert_eq!(keys(&table, filtered(NORTH).family("m")), "");
    assert_eq!(keys(&table, filtered(NORTH).time_range(3..4)), "elm");
    assert_eq!(keys(&table, filtered(NORTH).limit(2)), "ash elm");
    assert_eq!(keys(&table, filtered(NORTH).filter(Filter::prefix("e"))), "elm");

    let digits = filtered("ValueFilter(=,'regexstring:^[0-9]$')").within(..="ash");
    assert_eq!(cells(&table, digits.clone()), "ash/m:girth@2=9");
    assert_eq!(cells(&table, digits.versions(2)), "ash/m:girth@2=9 ash/m:girth@1=7");
}

#[test]
fn gets_judge_each_row_on_its_own() {
    let (_db, table) = orchard();
    let scan = filtered(NORTH).filter(Filter::page(1));
    let found = table.multi_get_with(["elm", "oak", "ash", "fir"], &scan).unwrap();
    let sizes = Vec::from_iter(found.iter().map(|row| row.as_ref().map(|row| row.len())));
    assert_eq!(sizes, [Some(1), None, Some(2), None]);
    assert_eq!(table.get_with("oak", &Scan::all().filter(Filter::prefix("a"))).unwrap(), None);
}
