//! Increments, appends and conditional writes.

use std::thread;
use std::time::Duration;

use harrowdb_storage::{
    Append, Batch, ColumnCondition, Condition, Database, Delete, Family, Increment, Mutation, Put,
    Scan, Table,
};

use crate::support::{Fixture, assert_fails, cells};

fn add(table: &Table, delta: i64) -> i64 {
    let row = table.increment(Increment::new("r").add("f", "n", delta)).unwrap();
    row.require("f", "n").unwrap().decode().unwrap()
}

#[test]
fn no_increment_is_lost() {
    let folder = tempfile::tempdir().unwrap();
    let table = Database::open(&folder).unwrap().create_table("t", ["f"]).unwrap();
    thread::scope(|scope| {
        for _ in 0..8 {
            scope.spawn(|| (0..10_000).for_each(|_| assert!(add(&table, 1) > 0)));
        }
    });
    assert_eq!(add(&table, 0), 80_000);
}

#[test]
fn an_edit_loses_no_put_or_batch_to_the_same_record() {
    let (fixture, table) = Fixture::with_table(["f"]);
    let is_stored = |column: &str, value: &str| {
        table.get("r").unwrap().unwrap().value("f", column) == Some(value.as_bytes())
    };
    let rounds = || (0..1500).map(|round| round.to_string());
    thread::scope(|scope| {
        scope.spawn(|| (1..=3000).for_each(|count| assert_eq!(add(&table, 1), count)));
        scope.spawn(|| {
            for value in rounds() {
                table.put(Put::new("r").set("f", "put", &value)).unwrap();
                assert!(is_stored("put", &value));
            }
        });
        for value in rounds() {
            let puts = ["q", "r"].map(|row| Put::new(row).set("f", "batch", &value));
            let mut batch = Batch::new();
            for put in puts {
                batch.add(&table, put);
            }
            fixture.db().write(&batch).unwrap();
            assert!(is_stored("batch", &value));
        }
    });
}

#[test]
fn a_busy_counter_stays_within_reach_of_puts_and_deletes() {
    let (_db, table) = Fixture::with_table(["f"]);
    assert_eq!([0, 5, -2].map(|delta| add(&table, delta)), [0, 5, 3]);
    table.delete(Delete::whole_row("r")).unwrap();
    assert_eq!(add(&table, 7), 7);
    table.put(Put::new("r").set("f", "n", 40i64.to_be_bytes())).unwrap();
    assert_eq!(add(&table, 2), 42);
}

#[test]
fn a_bad_counter_fails_its_whole_mutation() {
    let (_db, table) = Fixture::with_table(["f"]);
    table
        .put(Put::new("r").set("f", "int", [0; 4]).set("f", "max", i64::MAX.to_be_bytes()))
        .unwrap();
    let before = cells(&table, Scan::all());
    let increment =
        |column| table.increment(Increment::new("r").add("f", "fine", 1).add("f", column, 1));
    assert_fails(
        increment("int"),
        "row r, column f:int: a counter is 8 bytes wide, but this cell is 4 bytes wide",
    );
    assert_fails(increment("max"), "adding 1 to 9223372036854775807 overflows");
    assert_eq!(cells(&table, Scan::all()), before);
}

#[test]
fn an_append_stops_at_the_cell_limit() {
    let (_db, table) = Fixture::with_table(["f"]);
    let append = || table.append(Append::new("r").add("f", "q", vec![0; 6 << 20]));
    append().unwrap();
    assert_fails(append(), "the limit is 10485760");
    assert_eq!(table.get("r").unwrap().unwrap().value("f", "q").unwrap().len(), 6 << 20);
}

#[test]
fn an_update_can_start_from_an_older_version_and_keeps_its_ttl() {
    let (fixture, table) = Fixture::with_table([Family::new("f").with_versions(5)]);
    let ttl = Duration::from_millis(100);
    table
        .put(Put::new("r").set_at("f", "q", 980, "old").set_at("f", "q", 990, "new").ttl(ttl))
        .unwrap();
    table.append(Append::new("r").add("f", "q", "er").time_range(0..990)).unwrap();
    fixture.advance(100);
    assert_eq!(cells(&table, Scan::all().all_versions()), "r/f:q@1000=older");
    fixture.advance(1);
    assert_eq!(cells(&table, Scan::all()), "");
}

#[test]
fn mixed_mutations_of_a_row_see_each_other() {
    let (_db, table) = Fixture::with_table(["f", "g"]);
    let mutations: [Mutation; 4] = [
        Delete::whole_row("r").into(),
        Put::new("r").set("g", "text", "a").into(),
        Append::new("r").add("g", "text", "b").into(),
        Increment::new("r").add("f", "n", 30).add("f", "n", 35).into(),
    ];
    let updated = table.mutate_row(mutations).unwrap();
    assert_eq!(
        cells(&table, Scan::all()),
        r"r/f:n@1000=\x00\x00\x00\x00\x00\x00\x00A r/g:text@1000=ab"
    );
    assert_eq!(table.get("r").unwrap(), Some(updated));
    assert_fails(table.mutate_row(["r", "s"].map(Delete::whole_row)), "must all be of one row");
}

#[test]
fn conditions_read_stored_then_given() {
    let (_db, table) = Fixture::with_table(["f", "log"]);
    table.put(Put::new("r").set_at("f", "letter", 50, "k").set_at("f", "empty", 50, "")).unwrap();
    let holds = |condition: Condition| {
        table.check_and_mutate(&condition, [Put::new("r").set("log", "q", "v")]).unwrap()
    };
    let column = |qualifier| Condition::column("f", qualifier);

    type Comparison = fn(ColumnCondition, &'static str) -> Condition;
    let comparisons: [(Comparison, _); 6] = [
        (ColumnCondition::equals, [false, true, false]),
        (ColumnCondition::differs_from, [true, false, true]),
        (ColumnCondition::is_less_than, [false, false, true]),
        (ColumnCondition::is_at_most, [false, true, true]),
        (ColumnCondition::is_greater_than, [true, false, false]),
        (ColumnCondition::is_at_least, [true, true, false]),
    ];
    for (compare, expected) in comparisons {
        assert_eq!(["a", "k", "z"].map(|given| holds(compare(column("letter"), given))), expected);
        assert!(!holds(compare(column("missing"), "k")));
    }
    let columns = ["letter", "empty", "missing"];
    assert_eq!(columns.map(|name| holds(column(name).is_absent())), [false, true, true]);
    assert_eq!(columns.map(|name| holds(column(name).is_present())), [true, false, false]);
    assert_eq!(
        columns.map(|name| holds(Condition::finds_nothing(Scan::all().column("f", name)))),
        [false, false, true]
    );
    assert_eq!(
        [0..50, 50..51, 51..90].map(|times| holds(column("letter").equals("k").time_range(times))),
        [false, true, false]
    );
    assert_fails(
        table.check_and_mutate(&Condition::column("x", "q").is_absent(), [Delete::whole_row("r")]),
        "unknown family",
    );
}

#[test]
fn a_guarded_put_supersedes_a_future_cell_that_it_tested() {
    let (_db, table) = Fixture::with_table(["f"]);
    table.put(Put::new("r").set_at("f", "q", 9000, "old")).unwrap();
    let swap = |to| {
        table.check_and_mutate(
            &Condition::column("f", "q").equals("old"),
            [Put::new("r").set("f", "q", to)],
        )
    };
    assert_eq!([swap("first").unwrap(), swap("second").unwrap()], [true, false]);
    assert_eq!(cells(&table, Scan::all()), "r/f:q@9000=first");
}
