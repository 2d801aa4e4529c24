//! The main job's table, whose qualifiers differ from row to row: a cell of it over a standard one.

use std::cell::LazyCell;
use std::path::Path;

use harrowdb::prelude::*;

use crate::case::{read_case, write_case};
use crate::fixtures::Fixtures;
use crate::rewrite_table::{device, normalise, readings};
use crate::standard;
use crate::temporary::{Closed, Temporary};
use crate::timings::{Group, Timings};

const READINGS: &str = "ks";
const RATIOS: [(&str, &str); 1] = [("main_job", "standard")];

pub fn measure(timings: &mut Timings, fixtures: &Fixtures) {
    let devices = LazyCell::new(|| Devices::load(fixtures.standard.rows));
    timings.group("main_job_scan", |group| scan_from_files(group, &devices, fixtures));
    timings.group("main_job_rewrite", |group| rewrite_atomic(group, &devices, fixtures));
}

fn scan_from_files(group: &mut Group<'_>, devices: &Devices, fixtures: &Fixtures) {
    let expected = devices.checksum(<[u8]>::to_vec);
    let standard_expected = fixtures.standard.checksum(0).unwrap();
    let scan_devices = |table: &Table| assert_eq!(scan(table), expected);
    let scan_standard =
        |table: &Table| assert_eq!(standard::scan(table).unwrap(), standard_expected);
    let cases = [
        read_case("main_job", || devices.table.open_copy(), scan_devices).per_cell(devices.cells()),
        read_case("standard", || fixtures.table(), scan_standard)
            .per_cell(fixtures.standard_cells()),
    ];
    group.compare(cases, &RATIOS);
}

fn rewrite_atomic(group: &mut Group<'_>, devices: &Devices, fixtures: &Fixtures) {
    let main_job = write_case(
        "main_job",
        || devices.table.open_copy(),
        |table| {
            table.rewrite(Scan::all().family(READINGS), |row| row.map_values(normalise)).unwrap();
        },
        |table| assert_eq!(scan(table), devices.checksum(normalise)),
    );
    let standard = write_case(
        "standard",
        || fixtures.table(),
        |table| assert!(standard::rewrite_atomic(table).is_ok()),
        |table| assert_eq!(standard::scan(table).unwrap(), fixtures.standard.checksum(1).unwrap()),
    );
    group.compare(
        [main_job.per_cell(devices.cells()), standard.per_cell(fixtures.standard_cells())],
        &RATIOS,
    );
}

/// The table of `examples/rewrite_table.rs`, at rest.
struct Devices {
    count: u64,
    table: Closed<Table>,
}

impl Devices {
    fn load(count: u64) -> Self {
        let table = Temporary::empty(Self::open);
        parallelize(0..count).map(device).bulk_load(&table).unwrap();
        table.compact().unwrap();
        Self { count, table: table.close() }
    }

    fn open(folder: &Path) -> Table {
        Database::open(folder).unwrap().ensure_table("devices", [READINGS, "meta"]).unwrap()
    }

    fn cells(&self) -> u64 {
        (0..self.count).map(|number| readings(number).len() as u64).sum()
    }

    /// What `scan` gives once every reading has gone through `change`.
    fn checksum(&self, change: fn(&[u8]) -> Vec<u8>) -> u64 {
        let values = (0..self.count).flat_map(readings).map(|(_, value)| change(value.as_bytes()));
        values.map(|value| short_checksum(&value)).sum()
    }
}

fn scan(table: &Table) -> u64 {
    let of_row = |row: Row| row.cells().map(|cell| short_checksum(cell.value())).sum::<u64>();
    table.rows(Scan::all().family(READINGS)).map(of_row).sum().unwrap()
}

/// Readings are too short for the standard checksum. Like it, this looks at both ends of a value.
#[inline]
fn short_checksum(value: &[u8]) -> u64 {
    let head = u16::from_le_bytes(value.first_chunk().copied().unwrap_or_default());
    let tail = u16::from_le_bytes(value.last_chunk().copied().unwrap_or_default());
    u64::from(head) + u64::from(tail) + value.len() as u64
}
