//! The end of an attempt: its reads are checked, and its writes applied, with no write in between.

use std::sync::Arc;

use super::attempt::Transaction;
use super::touched::Touched;
use crate::catalog::StoredTable;
use crate::delta::{Precondition, TableWrite, commit_alone, commit_if};
use crate::engine::EngineSnapshot;
use crate::error::StoreResult;
use crate::gate::Gate;
use crate::model::Row;
use crate::read::Scan;
use crate::snapshot::TableView;
use crate::store::Store;

#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Ending {
    Committed,
    Conflict,
}

/// What it means if a cell that was read has expired by the commit.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Expiry {
    Conflicts,
    Ignored,
}

impl Transaction<'_> {
    pub(super) fn commit(&self, expiry: Expiry) -> StoreResult<Ending> {
        self.tables.iter().try_for_each(|touched| self.db.expect_own(&touched.table))?;
        let writes = self.writes();
        // With nothing to write, it has simply happened at the instant of its snapshot.
        if writes.is_empty() {
            return Ok(Ending::Committed);
        }
        let store = self.db.store()?;
        let reads_stand = || self.reads_stand(store, expiry);

        let has_scans = self.tables.iter().any(|touched| !touched.scans.is_empty());
        let is_committed = if has_scans {
            // No lock on rows can keep a new row out of a range.
            let held = Gate::all_alone(self.tables.iter().map(|touched| &*touched.table.gate))?;
            let stand = reads_stand();
            if stand {
                commit_alone(store, &writes, &held)?;
            }
            stand
        } else {
            commit_if(store, &writes, &self.precondition(store, &reads_stand))?
        };
        Ok(if is_committed { Ending::Committed } else { Ending::Conflict })
    }

    pub(super) fn into_gates(self) -> impl Iterator<Item = Arc<Gate>> {
        self.tables.into_iter().map(|touched| touched.table.gate)
    }

    fn writes(&self) -> Vec<TableWrite<'_>> {
        let written = self.tables.iter().filter(|touched| !touched.writes.is_empty());
        written.map(|it| TableWrite { gate: &it.table.gate, mutations: &it.writes }).collect()
    }

    fn precondition<'a>(&'a self, store: &Store, holds: &'a dyn Fn() -> bool) -> Precondition<'a> {
        let only_read = self.tables.iter().filter(|touched| touched.writes.is_empty());
        let gates = only_read.map(|touched| &*touched.table.gate).collect();
        let mut rows = Vec::new();
        for Touched { table, gets, .. } in &self.tables {
            rows.extend(gets.iter().map(|(row, _)| store.row_locks.id(table.name(), row)));
        }
        Precondition { gates, rows, holds }
    }

    /// Whether every read would give the same now. The caller keeps their writers out.
    fn reads_stand(&self, store: &Store, expiry: Expiry) -> bool {
        let catalog = store.catalog();
        let mut read = self.tables.iter().filter(|it| !it.gets.is_empty() || !it.scans.is_empty());
        read.all(|touched| {
            let name = touched.table.name();
            let listed = catalog.table(name).and_then(|table| table.if_enabled());
            match (self.snapshot.table(name), listed) {
                (Ok(then), Ok(now)) => self.reads_stand_in(store, touched, &then, now, expiry),
                // If the table has gone, the next attempt is the one to say so.
                (then, now) => then.is_err() && now.is_err(),
            }
        })
    }

    fn reads_stand_in(
        &self,
        store: &Store,
        touched: &Touched,
        then: &TableView,
        table: &Arc<StoredTable>,
        expiry: Expiry,
    ) -> bool {
        // Marks know nothing of expiry, or of a table that has been replaced.
        let trusts_marks = Arc::ptr_eq(table, &then.table) && !table.can_expire();
        let is_in_doubt = |row: &[u8]| {
            let id = store.row_locks.id(&table.name, row);
            !(trusts_marks && store.row_locks.is_unwritten_since(self.start, id))
        };
        let mut doubtful = touched.gets.iter().filter(|(row, _)| is_in_doubt(row)).peekable();
        if doubtful.peek().is_none() && touched.scans.is_empty() {
            return true;
        }

        let engine = match expiry {
            Expiry::Conflicts => EngineSnapshot::new(&store.engine),
            Expiry::Ignored => EngineSnapshot::at(&store.engine, then.engine.now()),
        };
        let now = TableView { engine, table: table.clone() };
        let all = Scan::all();
        let get_stands = |(row, selection): &(Vec<u8>, Option<Scan>)| {
            let get = |view: &TableView| view.get_with(row, selection.as_ref().unwrap_or(&all));
            are_same(get(then).transpose(), get(&now).transpose())
        };
        let scan_stands = |scan: &Scan| finds_the_same(scan, then, &now);
        doubtful.all(get_stands) && touched.scans.iter().all(scan_stands)
    }
}

fn finds_the_same(scan: &Scan, then: &TableView, now: &TableView) -> bool {
    match (then.scan(scan.clone()), now.scan(scan.clone())) {
        (Ok(mut rows_then), Ok(mut rows_now)) => {
            rows_then.all(|row| are_same(Some(row), rows_now.next())) && rows_now.next().is_none()
        }
        (rows_then, rows_now) => rows_then.is_err() && rows_now.is_err(),
    }
}

/// A read that failed counts too, since the function may have gone on from its error.
fn are_same(then: Option<StoreResult<Row>>, now: Option<StoreResult<Row>>) -> bool {
    match (then, now) {
        (Some(Ok(then)), Some(Ok(now))) => {
            // Rows are equal whatever their cells' expiry.
            let mut pairs = then.cells().zip(now.cells());
            then == now && pairs.all(|(old, new)| old.expires_at() == new.expires_at())
        }
        (Some(Err(_)), Some(Err(_))) | (None, None) => true,
        _ => false,
    }
}
