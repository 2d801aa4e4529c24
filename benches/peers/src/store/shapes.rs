//! A load and a scan of tables that are unlike the standard one, for each store in turn.

use anyhow::Result;

use super::duck::Duck;
use super::engine::{Engine, ShapeEngine};
use super::harrow::Harrow;
use super::pigeon::Pigeon;
use super::sqlite::Sqlite;
use crate::results::{Results, timed};
use crate::shape::Shape;
use crate::table;

pub fn run(standard_rows: u64, rounds: u32) -> Result<String> {
    let shapes = [
        Shape::new_qualifiers(standard_rows),
        // A quarter of the floors' table, which would take the four stores minutes to load.
        Shape::wide_rows(standard_rows.div_ceil(4)),
        Shape::large_values(standard_rows),
    ];
    let mut results = Results::default();
    for shape in &shapes {
        for _ in 0..rounds {
            take_turn::<Harrow>(shape, &mut results)?;
            take_turn::<Pigeon>(shape, &mut results)?;
            take_turn::<Sqlite>(shape, &mut results)?;
            take_turn::<Duck>(shape, &mut results)?;
        }
    }

    let names = shapes.each_ref().map(workload_names);
    let mut counterparts = Vec::new();
    for (shape, workloads) in shapes.iter().zip(&names) {
        let layouts = [(Sqlite::NAME, Sqlite::layout(shape)), (Duck::NAME, Duck::layout(shape))];
        for (peer, layout) in layouts {
            let Some(layout) = layout else { continue };
            counterparts.extend(workloads.iter().map(|name| (name.as_str(), peer, layout)));
        }
    }
    Ok(table::markdown(&results, &counterparts, &results.versions()))
}

/// The scan follows a compaction, and its checksum is the load's answer too.
fn take_turn<E: ShapeEngine>(shape: &Shape, results: &mut Results) -> Result<()> {
    let folder = tempfile::tempdir()?;
    let store = E::create(folder.path(), shape)?;
    results.note_version(E::NAME, store.version());

    let ((), load_seconds) = timed(|| store.load(shape))?;
    store.compact()?;
    let (checksum, scan_seconds) = timed(|| store.scan())?;

    let [load, scan] = workload_names(shape);
    results.record(&load, E::NAME, (checksum, load_seconds))?;
    results.record(&scan, E::NAME, (checksum, scan_seconds))
}

fn workload_names(shape: &Shape) -> [String; 2] {
    ["load", "scan"].map(|workload| format!("{}_{workload}", shape.name))
}
