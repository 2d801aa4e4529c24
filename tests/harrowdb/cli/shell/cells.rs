//! Versions, deletes, expiry and counters.

use std::time::SystemTime;

use super::{Desk, check, digest};

const HISTORY: &str = "get 't', 'k', VERSIONS => 100";

#[test]
fn a_family_caps_its_versions() {
    check(
        "create 't', 'one', {NAME => 'three', VERSIONS => 3}
         put 't','k','one:c','a',1; put 't','k','one:c','b',2
         put 't','k','three:c','a',1; put 't','k','three:c','d',4
         put 't','k','three:c','b',2; put 't','k','three:c','c',3",
        &[
            (HISTORY, "one:c@2=b three:c@4=d three:c@3=c three:c@2=b"),
            ("get 't','k', {COLUMN => ['three'], VERSIONS => 2}", "three:c@4=d three:c@3=c"),
            ("get 't','k', {COLUMN => 'three', TIMERANGE => [0, 2]}", ""),
        ],
    );
}

#[test]
fn delete_takes_one_version() {
    check(
        "create 't', {NAME => 'd', VERSIONS => 9}
         put 't','k','d:c','a',1; put 't','k','d:c','b',2; put 't','k','d:c','c',3; put 't','k','d:c','d',4
         delete 't','k','d:c',2; delete 't','k','d:c',77
         delete 't','k','d:c'; delete 't','k','d'",
        &[(HISTORY, "d:c@3=c d:c@1=a")],
    );
}

#[test]
fn every_kind_of_delete_reaches_only_its_cells() {
    check(
        "create 't', {NAME => 'd', VERSIONS => 9}, 'e'
         put 't','k','d:x','a',1; put 't','k','d:x','b',3; put 't','k','d:x','c',6; put 't','k','e:x','a',1
         put 't','k','d:y','a',3; put 't','k','d:y','b',5; put 't','k','d:y','c',6; put 't','k','d:y','d',8
         deleteall 't','k','d',2
         delete 't','k','d',6
         deleteall 't','k','d:y',4
         delete 't','k','d:y',8",
        &[(HISTORY, "d:x@3=b d:y@5=b e:x@1=a")],
    );
}

#[test]
fn deleteall_takes_rows_by_time_and_by_binary_prefix() {
    check(
        r#"create 't', 'd'
           put 't',"\xFE1",'d:x','a',1; put 't',"\xFE\xFF",'d:x','a',1; put 't',"\xFF",'d:x','a',1
           put 't','k','d:x','old',4; put 't','k','d:y','new',6; put 't','p1','d:x','a',1; put 't','p1','d:y','b',1
           deleteall 't','k','',5; deleteall 't', {ROWPREFIXFILTER => "\xFE"}
           deleteall 't', {ROWPREFIXFILTER => 'p', CACHE => 10}, 'd:x'"#,
        &[("scan 't'", r"k/d:y@6=new p1/d:y@1=b \xFF/d:x@1=a")],
    );
}

#[test]
fn qualifiers_and_values_may_be_empty_but_not_row_keys() {
    check(
        "create 't', 'd'
         put 't','j','d','bare',1; put 't','j','d:c','',1; put 't','k','d:','a',1; put 't','k','d:c','b',1
         deleteall 't','k','d:'",
        &[("scan 't'", "j/d:@1=bare j/d:c@1= k/d:c@1=b"), ("get 't','j','d:'", "d:@1=bare")],
    )
    .assert_refused(&[("put 't','','d:c','v'", "Row length is 0"), ("get 't',''", "Row length is 0")]);
}

#[test]
fn min_versions_outlive_the_ttl_but_not_a_delete() {
    check(
        "create 't', {NAME => 'd', VERSIONS => 5, MIN_VERSIONS => 2, TTL => 3600}, {NAME => 'e', TTL => 3600}
         put 't','j','d:c','a',1; put 't','j','d:c','b',2; put 't','j','d:c','c',3; put 't','j','e:c','a',3
         put 't','k','d:c','a',1; put 't','k','d:c','b',2; put 't','k','d:c','c',3
         deleteall 't','k','',2",
        &[("scan 't', VERSIONS => 5", "j/d:c@3=c j/d:c@2=b k/d:c@3=c")],
    );
}

#[test]
fn a_cell_ttl_is_in_milliseconds() {
    let an_hour_ago = SystemTime::UNIX_EPOCH.elapsed().unwrap().as_millis() - 3_600_000;
    check(
        &format!(
            "create 't', 'd'
             put 't','k','d:gone','a',{an_hour_ago},{{TTL => 3_000_000}}
             put 't','k','d:kept','b',{an_hour_ago},{{TTL => 9_000_000}}
             put 't','k','d:new','c', TTL => 9_000_000"
        ),
        &[(HISTORY, "d:kept=b d:new=c")],
    );
}

#[test]
fn mutations_apply_in_write_order() {
    check(
        "create 't', {NAME => 'd', VERSIONS => 2, NEW_VERSION_BEHAVIOR => true}
         put 't','k','d:late','a',5; deleteall 't','k','d:late',9
         put 't','k','d:late','b',1
         put 't','k','d:lost','a',1; put 't','k','d:lost','b',2
         put 't','k','d:lost','c',3
         delete 't','k','d:lost',3
         put 't','k','d:same','a',1; put 't','k','d:same','b',2
         put 't','k','d:same','c',2; put 't','k','d:same','d',2",
        &[(HISTORY, "d:late@1=b d:lost@2=b d:same@2=d d:same@1=a")],
    );
}

#[test]
fn quick_puts_to_one_column_are_separate_versions() {
    let puts = String::from_iter((0..50).map(|number| format!("put 't','k','d:c',{number};")));
    let output = Desk::new()
        .shell(&format!("create 't', {{NAME => 'd', VERSIONS => 99}}; {puts} {HISTORY}"));
    assert_eq!(output.matches("timestamp=").count(), 50);
}

#[test]
fn counters_are_eight_bytes_and_restart_after_a_delete() {
    check(
        r#"create 't', 'd'
           incr 't','j','d:zero',0; incr 't','j','d:n'; incr 't','j','d:n',100; incr 't','j','d:n',-11
           incr 't','k','d:n'; incr 't','k','d:n'; incr 't','k','d:n'; deleteall 't','k'; incr 't','k','d:n',5
           put 't','m','d:int',"\0\0\0\1"; put 't','m','d:text',42"#,
        &[
            ("get 't','j','d:n'", r"d:n=\x00\x00\x00\x00\x00\x00\x00Z"),
            ("get_counter 't','j','d:zero'", "COUNTER VALUE = 0"),
            ("incr 't','k','d:n',0", "COUNTER VALUE = 5"),
            ("get_counter 't','k','d:none'", "No counter found at specified coordinates"),
        ],
    )
    .assert_refused(&[
        ("incr 't','m','d:int'", "Field is not a long, it's 4 bytes wide"),
        ("incr 't','m','d:text'", "Field is not a long, it's 2 bytes wide"),
        ("get_counter 't','m','d:int'", "Field is not a long, it's 4 bytes wide"),
        ("incr 't','k','d:n',9223372036854775807", "overflow"),
    ]);
}

#[test]
fn append_extends_a_value_or_starts_one() {
    let desk = check(
        "create 't', 'd'
         append 't','k','d:c','to'
         append 't','k','d:c','get'; append 't','k','d','her'",
        &[(HISTORY, "d:=her d:c=toget")],
    );
    assert_eq!(desk.shell("append 't','k','d:c',2"), "CURRENT VALUE = toget2\n");
}

#[test]
fn converters_and_formatters_show_values() {
    let desk = check(
        r#"create 't', 'd'
           put 't','k',"d:\x01","\xFF\xFF\xFF\xFE",1; put 't','k','d:a:b','\x7A',1; put 't','k','d:ö','ß',1
           put 't','m','d:f',"\x3F\xC0\0\0",1; put 't','m','d:z',"\e[2J\u009B\n\xFF",1"#,
        &[
            ("get 't','k'", r"d:\x01@1=\xFF\xFF\xFF\xFE d:a:b@1=\x5Cx7A d:\xC3\xB6@1=\xC3\x9F"),
            (r#"get 't','k', "d:\x01:toInt", 'd:a:b:len'"#, r"d:\x01@1=-2 d:a:b@1=4"),
            (
                "scan 't', COLUMNS => 'd:f:c(org.apache.hadoop.hbase.util.Bytes).toFloat'",
                "m/d:f@1=1.5",
            ),
            ("get 't','k', {COLUMN => 'd:ö', FORMATTER => 'toString'}", "d:ö@1=ß"),
            ("get 't','m','d:z:toString'", r"d:z@1=\x1B[2J\xC2\x9B\x0A\xFF"),
        ],
    );
    desk.assert_refused(&[
        (
            "get 't','m','d:f:toLong'",
            "table t, row m, column d:f: toLong cannot read a value 4 bytes wide",
        ),
        ("scan 't', FORMATTER => 'toEmoji'", "Unknown converter toEmoji"),
        ("get 't','m','d:f:c(my.Class).show'", "cannot load the Java class my.Class"),
    ]);
    assert_eq!(
        digest(&desk.shell("get 't','m', COLUMN => 'd:f', FORMATTER => 'toFloat'")),
        "d:f@1=1.5"
    );
}
