//! Jobs, folds and writes of random ranges give the same answers as a plain map. With tiny segments,
//! a few hundred rows meet every boundary between groups, segments and generations.

use std::collections::BTreeMap;
use std::ops::Range;

use fastrand::Rng;
use harrowdb::prelude::*;
use harrowdb::{KeyRange, Mutation};

use crate::support::{key, random, scaled, sized, temporary};

const ROWS: u64 = 300;
const FAMILIES: [&str; 3] = ["deep", "loose", "packed"];

type Column = (&'static str, String);
type Model = BTreeMap<u64, BTreeMap<Column, Vec<u8>>>;

#[derive(Clone, Debug)]
enum Change {
    Put(Column, Vec<u8>),
    DeleteColumn(Column),
    DeleteRow,
}

impl Change {
    fn random(random: &mut Rng) -> Self {
        let family = random.choice(FAMILIES).unwrap();
        // A qualifier that is too long for the dictionary gets a key of its own.
        let width = if family == "loose" && random.bool() { 256 } else { 1 };
        let column = (family, format!("{:width$}", random.u8(..3)));
        match random.u8(..12) {
            0 => Self::DeleteRow,
            1 => Self::DeleteColumn(column),
            _ => Self::Put(column, vec![random.u8(..); random.usize(..24)]),
        }
    }

    fn mutation(&self, row: u64) -> Mutation {
        match self {
            Self::Put((family, name), value) => Put::new(key(row)).set(family, name, value).into(),
            Self::DeleteColumn((family, name)) => Delete::new(key(row)).column(family, name).into(),
            Self::DeleteRow => Delete::whole_row(key(row)).into(),
        }
    }

    fn apply(&self, row: u64, model: &mut Model) {
        let cells = model.entry(row).or_default();
        match self {
            Self::Put(column, value) => drop(cells.insert(column.clone(), value.clone())),
            Self::DeleteColumn(column) => drop(cells.remove(column)),
            Self::DeleteRow => cells.clear(),
        }
        if cells.is_empty() {
            model.remove(&row);
        }
    }
}

fn some_rows(random: &mut Rng) -> Range<u64> {
    let start = random.u64(..ROWS);
    let longest = random.choice([3, 30, ROWS]).unwrap();
    if random.u8(..6) == 0 { 0..ROWS } else { start..start + random.u64(..longest) }
}

fn keys(rows: &Range<u64>) -> KeyRange {
    (key(rows.start)..key(rows.end)).into()
}

/// Few or many changes to a range, which the model takes at once.
fn feed(rows: &Range<u64>, random: &mut Rng, model: &mut Model) -> Vec<Mutation> {
    let count = (rows.end - rows.start) * random.choice([1, 10, 30]).unwrap() / 10;
    let change = |_| {
        let row = random.u64(rows.clone());
        let change = Change::random(random);
        change.apply(row, model);
        change.mutation(row)
    };
    (0..count).map(change).collect()
}

/// Runs a rewrite, and other changes between its first pass and its commit.
fn rewrite(table: &Table, random: &mut Rng, model: &mut Model) {
    let rows = some_rows(random);
    let meanwhile = feed(&some_rows(random), random, model);
    let erased = if random.u8(..4) == 0 { some_rows(random) } else { 0..0 };
    model.retain(|row, _| !erased.contains(row));

    let every = random.choice([1, 1, 2, 40]).unwrap();
    let change = Change::random(random);
    let present = Vec::from_iter(model.range(rows.clone()).map(|(&row, _)| row));
    present.into_iter().filter(|row| row % every == 0).for_each(|row| change.apply(row, model));

    let once = std::sync::Once::new();
    let interfere = || {
        table.write(meanwhile.clone()).and_then(|()| table.delete_rows(keys(&erased))).unwrap();
    };
    // With no row to start from, there is no first pass to come between.
    if table.scan(Scan::range(keys(&rows))).unwrap().next().is_none() {
        once.call_once(interfere);
    }
    let report = table.rewrite(Scan::range(keys(&rows)), |row| {
        once.call_once(interfere);
        let number = u64::from_be_bytes(row.key().try_into().unwrap());
        (number % every == 0).then(|| change.mutation(number))
    });
    report.unwrap();
}

fn as_model(rows: impl IntoIterator<Item = Row>) -> Vec<(u64, BTreeMap<Column, Vec<u8>>)> {
    let cell = |cell: harrowdb::Cell<'_>| {
        let family = FAMILIES.into_iter().find(|&family| family == cell.family()).unwrap();
        ((family, String::from_utf8(cell.qualifier().to_vec()).unwrap()), cell.value().to_vec())
    };
    let row = |row: Row| {
        (u64::from_be_bytes(row.key().try_into().unwrap()), row.cells().map(cell).collect())
    };
    rows.into_iter().map(row).collect()
}

fn agrees(table: &Table, model: &Model, rows: Range<u64>) -> bool {
    let expected = Vec::from_iter(model.range(rows.clone()).map(|(&row, it)| (row, it.clone())));
    let scan = Scan::range(keys(&rows));
    let backward = Vec::from_iter(table.scan(scan.clone().reversed()).unwrap().map(Result::unwrap));
    let gets = table.multi_get(rows.map(key)).unwrap().into_iter().flatten();
    as_model(table.rows(scan).collect().unwrap()) == expected
        && as_model(backward.into_iter().rev()) == expected
        && as_model(gets) == expected
}

#[test]
fn every_way_to_read_agrees_with_a_plain_map() {
    let mut random = random();
    for _ in 0..scaled(2, 40) {
        let folder = temporary();
        let open = || Database::open_with(&folder, sized(true)).unwrap();
        let families = [Family::new("deep").with_versions(20), "loose".into(), "packed".into()];
        let mut table = open().create_table("t", families).unwrap();
        let mut model = Model::new();
        for step in 0..50 {
            let rows = some_rows(&mut random);
            let kind = random.u8(..12);
            match kind {
                0..3 => table.write(feed(&rows, &mut random, &mut model)).unwrap(),
                3..5 => {
                    parallelize(feed(&rows, &mut random, &mut model)).bulk_load(&table).unwrap();
                }
                5..8 => rewrite(&table, &mut random, &mut model),
                8 => {
                    table.delete_rows(keys(&rows)).unwrap();
                    model.retain(|row, _| !rows.contains(row));
                }
                9..11 => table.fold_rows(&keys(&rows)).unwrap(),
                _ => {
                    drop(table);
                    table = open().table("t").unwrap();
                }
            }
            for rows in [0..2 * ROWS, some_rows(&mut random)] {
                assert!(agrees(&table, &model, rows), "after step {step}, of kind {kind}");
            }
        }
        assert_eq!(table.database().check().unwrap().problems, []);
    }
}

/// Such jobs patch whole groups, and fall back on records wherever another change comes between.
#[test]
fn jobs_that_write_one_column_agree_with_a_plain_map() {
    let mut random = random();
    let folder = temporary();
    let db = Database::open_with(&folder, sized(true)).unwrap();
    let table = db.create_table("t", FAMILIES).unwrap();
    let mut model = Model::new();
    let column = |number: u8| ("packed", number.to_string());
    for step in 0..scaled(30, 600) {
        let is_filling = step % 15 < 3;
        let rows = if is_filling { 0..ROWS } else { some_rows(&mut random) };
        let written = column(if is_filling { step as u8 % 3 } else { random.u8(..4) });
        let mut mutations = Vec::new();
        for row in rows {
            let change = match random.u8(..40) {
                0 => Change::random(&mut random),
                1..4 => continue,
                _ => Change::Put(written.clone(), random.u16(..).to_string().into_bytes()),
            };
            change.apply(row, &mut model);
            mutations.push(change.mutation(row));
        }
        parallelize(mutations).bulk_load(&table).unwrap();
        assert!(agrees(&table, &model, 0..2 * ROWS), "after step {step}");
    }
    assert_eq!(db.check().unwrap().problems, []);
}
