use std::thread;

use harrowdb_storage::{Batch, Database, Delete, Put, Row, Scan, Snapshot, Table, TableView};

use crate::support::Fixture;

#[test]
fn handles_cross_threads() {
    fn shared<T: Clone + Send + Sync>() {}
    let _ = [
        shared::<Database>,
        shared::<Table>,
        shared::<Snapshot>,
        shared::<TableView>,
        shared::<Row>,
    ];
    let (_db, table) = Fixture::with_table(["f"]);
    table.put(Put::new("r").set("f", "q", "v")).unwrap();
    let rows = table.scan(Scan::all()).unwrap();
    assert_eq!(thread::spawn(|| rows.count()).join().unwrap(), 1);
}

#[test]
fn a_snapshot_sees_each_batch_whole() {
    let (fixture, first) = Fixture::with_table(["a", "b"]);
    let (db, second) = (fixture.db(), fixture.db().create_table("u", ["a", "b"]).unwrap());
    let write = |writer: u32| {
        for round in 0..300 {
            // New qualifiers keep coming, so dictionaries grow under the readers.
            let (qualifier, mut batch) = (format!("{writer}-{round}"), Batch::new());
            for (table, row) in [(&first, "x"), (&first, "y"), (&second, "x")] {
                batch.add(table, Delete::whole_row(row));
                batch.add(table, Put::new(row).set("a", &qualifier, "v").set("b", &qualifier, "v"));
            }
            db.write(&batch).unwrap();
        }
    };
    thread::scope(|scope| {
        let writers = [0, 1].map(|writer| scope.spawn(move || write(writer)));
        while !writers.iter().all(|writer| writer.is_finished()) {
            let snapshot = db.snapshot();
            let rows =
                ["t", "u"].map(|name| snapshot.table(name).unwrap().scan(Scan::all()).unwrap());
            let rows: Vec<Row> = rows.into_iter().flatten().map(Result::unwrap).collect();
            let seen: Vec<_> =
                rows.iter().flat_map(Row::cells).map(|cell| cell.qualifier()).collect();
            assert!(seen.is_empty() || seen == [seen[0]; 6], "{rows:?}");
        }
    });
}
