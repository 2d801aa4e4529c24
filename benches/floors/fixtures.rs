//! The standard table at rest in each store, loaded when a group first asks for it.

use std::cell::OnceCell;
use std::path::Path;

use harrowdb::prelude::*;

use crate::key_per_row::KeyPerRow;
use crate::row_groups::RowGroups;
use crate::standard::{FAMILY, QUALIFIERS, Standard};
use crate::temporary::{Closed, Temporary};

pub struct Fixtures {
    pub standard: Standard,
    table: OnceCell<Closed<Table>>,
    key_per_row: OnceCell<Closed<KeyPerRow>>,
    row_groups: OnceCell<Closed<RowGroups>>,
}

impl Fixtures {
    pub fn new(rows: u64) -> Self {
        Self {
            standard: Standard::new(rows),
            table: OnceCell::new(),
            key_per_row: OnceCell::new(),
            row_groups: OnceCell::new(),
        }
    }

    pub fn standard_cells(&self) -> u64 {
        self.standard.rows * QUALIFIERS.len() as u64
    }

    /// A fresh copy of the compacted table.
    pub fn table(&self) -> Temporary<Table> {
        self.closed_table().open_copy()
    }

    pub fn closed_table(&self) -> &Closed<Table> {
        self.table.get_or_init(|| table_at_rest(|table| self.standard.load(table).unwrap()))
    }

    pub fn key_per_row(&self) -> Temporary<KeyPerRow> {
        let original = self.key_per_row.get_or_init(|| {
            let floor = Temporary::empty(KeyPerRow::open);
            floor.load(&self.standard);
            floor.compact();
            floor.close()
        });
        original.open_copy()
    }

    pub fn row_groups(&self) -> Temporary<RowGroups> {
        let original = self.row_groups.get_or_init(|| {
            let mut floor = Temporary::empty(RowGroups::open);
            self.bulk_load_row_groups(&mut floor);
            floor.close()
        });
        original.open_copy()
    }

    pub fn bulk_load_row_groups(&self, floor: &mut RowGroups) {
        let standard = &self.standard;
        floor.bulk_load(standard.rows, |row, unsorted| {
            unsorted.start_row(standard.key(row).as_ref());
            Standard::values(row).iter().for_each(|value| unsorted.add_value(value));
        });
    }
}

pub fn open_table(folder: &Path) -> Table {
    Database::open(folder).unwrap().ensure_table("standard", [FAMILY]).unwrap()
}

pub fn empty_table() -> Temporary<Table> {
    Temporary::empty(open_table)
}

/// A table that `fill` wrote, compacted and closed.
pub fn table_at_rest(fill: impl FnOnce(&Table)) -> Closed<Table> {
    let table = empty_table();
    fill(&table);
    table.compact().unwrap();
    table.close()
}
