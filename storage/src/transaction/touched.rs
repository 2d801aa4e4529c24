//! What an attempt has read from one table, and is to write to it.

use std::collections::BTreeMap;
use std::ops::Bound;
use std::sync::Arc;

use crate::error::{StoreResult, require};
use crate::escaped::excerpt;
use crate::model::{KeyRange, Mutation, Row};
use crate::read::Scan;
use crate::snapshot::TableView;
use crate::table::Table;

pub(super) struct Touched {
    pub table: Table,
    /// Each row that was read, and what of it if not all.
    pub gets: Vec<(Vec<u8>, Option<Scan>)>,
    pub scans: Vec<Scan>,
    pub writes: Vec<Mutation>,
    /// The places in `writes` of each row's mutations. It is filled only when a read follows a write.
    writes_by_row: BTreeMap<Vec<u8>, Vec<usize>>,
    indexed_writes: usize,
}

impl Touched {
    pub fn new(table: &Table) -> Self {
        Self {
            table: table.clone(),
            gets: Vec::new(),
            scans: Vec::new(),
            writes: Vec::new(),
            writes_by_row: BTreeMap::new(),
            indexed_writes: 0,
        }
    }

    pub fn is(&self, table: &Table) -> bool {
        Arc::ptr_eq(&self.table.gate, &table.gate)
    }

    /// A row, with the attempt's own writes applied. The read is noted even if it fails.
    pub fn get(&mut self, view: StoreResult<TableView>, row: &[u8]) -> StoreResult<Option<Row>> {
        self.index_writes();
        let Some(places) = self.writes_by_row.get(row) else {
            self.gets.push((row.to_vec(), None));
            return view?.get(row);
        };
        // A delete can uncover an older version, so the result depends on those too.
        self.gets.push((row.to_vec(), Some(Scan::all().all_versions())));

        let view = view?;
        let write_time = view.table.latest_write()?.max(view.engine.now());
        let own_writes = places.iter().map(|&place| &self.writes[place]);
        let edited = view.dry_run(row, own_writes, write_time, |editor| editor.newest_cells())?;
        Ok((!edited.is_empty()).then_some(edited))
    }

    /// For a read that cannot apply the attempt's own writes, and so must not meet any.
    pub fn expect_no_writes_in(&mut self, rows: &KeyRange) -> StoreResult<()> {
        self.index_writes();
        let from_start = (Bound::Included(rows.start()), Bound::Unbounded);
        let Some((row, _)) = self.writes_by_row.range::<[u8], _>(from_start).next() else {
            return Ok(());
        };
        require!(
            !rows.contains(row),
            "the transaction has written row {} of table {:?}, which only get can read back; \
             scan before writing",
            excerpt(row),
            self.table.name()
        );
        Ok(())
    }

    fn index_writes(&mut self) {
        for (place, mutation) in self.writes.iter().enumerate().skip(self.indexed_writes) {
            self.writes_by_row.entry(mutation.row().to_vec()).or_default().push(place);
        }
        self.indexed_writes = self.writes.len();
    }
}
