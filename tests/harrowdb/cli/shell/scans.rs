//! Choosing rows and cells.

use super::{Desk, check};

const SHOP: &str = r#"create 't', 'd', 'e'
    put 't','ale','d:n','7',1; put 't','ale','e:at','cold',2
    put 't','axe','d:n','10',1; put 't','axe','e:at','shed',2
    put 't','bag','e:at','cold',2
    put 't','box','d:n','7',1; put 't','box','e:at',"Jo's",3"#;
const ALE: &str = "ale/d:n@1=7 ale/e:at@2=cold";
const AXE: &str = "axe/d:n@1=10 axe/e:at@2=shed";
const BAG: &str = "bag/e:at@2=cold";
const BOX: &str = "box/d:n@1=7 box/e:at@3=Jo's";

/// Checks the rows that scans with these options give.
#[track_caller]
fn check_scans(cases: &[(&str, &[&str])]) -> Desk {
    let cases =
        cases.iter().map(|(options, rows)| (format!("scan 't', {options}"), rows.join(" ")));
    let cases = Vec::from_iter(cases);
    check(SHOP, &Vec::from_iter(cases.iter().map(|(scan, rows)| (&**scan, &**rows))))
}

#[test]
fn bounds_prefixes_and_limits_choose_rows() {
    check_scans(&[
        ("STARTROW => 'axe', STOPROW => 'box'", &[AXE, BAG]),
        ("STARTKEY => 'b', ENDROW => ''", &[BAG, BOX]),
        ("STARTROW => 'bag', STOPROW => 'bag'", &[BAG]),
        ("STARTROW => 'box', STOPROW => 'axe'", &[]),
        ("STARTROW => 'box', STOPROW => 'axe', REVERSED => true", &[BOX, BAG]),
        ("STARTROW => 'axe', REVERSED => true", &[AXE, ALE]),
        ("ROWPREFIXFILTER => 'a', REVERSED => true", &[AXE, ALE]),
        ("LIMIT => 2, BATCH => 1, CACHE => 5, RAW => false", &[ALE, AXE]),
        ("LIMIT => -1", &[ALE, AXE, BAG, BOX]),
    ]);
}

#[test]
fn times_and_columns_choose_cells() {
    check_scans(&[
        ("TIMESTAMP => 3", &["box/e:at@3=Jo's"]),
        ("TIMERANGE => [2, 3], TIMESTAMP => 1, STARTROW => 'b'", &[BAG]),
        ("COLUMNS => ['d', 'e:none'], STARTROW => 'b'", &["box/d:n@1=7"]),
    ]);
}

#[test]
fn filters_choose_rows_and_cells() {
    check_scans(&[
        (r#"FILTER => "SingleColumnValueFilter('d','n',=,'binary:7')""#, &[ALE, BAG, BOX]),
        (r#"FILTER => "SingleColumnValueFilter('d','n',=,'binary:7',true,true)""#, &[ALE, BOX]),
        (r#"FILTER => "SingleColumnValueFilter('d','n',<,'binary:5',true,true)""#, &[AXE]),
        (r#"FILTER => "PrefixFilter('b')""#, &[BAG, BOX]),
        (r#"FILTER => "PageFilter(2)""#, &[ALE, AXE]),
        (r#"STARTROW => 'ax', FILTER => "InclusiveStopFilter('bag')""#, &[AXE, BAG]),
        (r#"FILTER => "SKIP ValueFilter(!=,'binary:cold')""#, &[AXE, BOX]),
        (r#"FILTER => "WHILE RowFilter(!=,'binary:axe')""#, &[ALE]),
        (r#"FILTER => "WHILE PrefixFilter('b')""#, &[]),
        (r#"FILTER => "ValueFilter(=,'binary:Jo''s')""#, &["box/e:at@3=Jo's"]),
    ])
    .assert_refused(&[
        (r#"scan 't', FILTER => "ValueFilter(><,'binary:7')""#, "operator"),
        (r#"scan 't', FILTER => "ValueFilter(=,'number:7')""#, "comparator"),
        (r#"scan 't', FILTER => "ValueFilter(<,'substring:7')""#, "!="),
        (r#"scan 't', FILTER => "PrefixFilter(‘b’)""#, "typographic quote"),
    ]);
}

#[test]
fn count_counts_the_rows_that_a_scan_would_show() {
    check(
        SHOP,
        &[
            ("count 't', COLUMNS => ['d:n']", "=> 3"),
            (r#"count 't', FILTER => "ValueFilter(=,'binary:cold')""#, "=> 2"),
            (r#"count 't', FILTER => "SingleColumnValueFilter('e','at',=,'binary:shed')""#, "=> 1"),
            ("count 't', 3", "Current count: 3, row: bag => 4"),
            (
                "count 't', INTERVAL => 2",
                "Current count: 2, row: axe Current count: 4, row: box => 4",
            ),
        ],
    );
}

#[test]
fn a_wide_row_is_shown_whole_and_counted_once() {
    let desk = Desk::new();
    let puts = String::from_iter((0..2500).map(|column| format!("put 't','k','d:{column}','v'\n")));
    desk.shell(&format!("create 't','d'\n{puts}"));
    let filter = r#"FILTER => "SingleColumnValueFilter('d','999',=,'binary:v',true,true)""#;
    for command in ["get 't','k'", "scan 't', LIMIT => 1", &format!("scan 't', {filter}")] {
        let output = desk.shell(command);
        assert_eq!(output.matches("value=v").count(), 2500);
        assert!(output.ends_with("\n1 row(s)\n"));
    }
    assert_eq!(desk.shell("count 't'"), "1 row(s)\n=> 1\n");
}
