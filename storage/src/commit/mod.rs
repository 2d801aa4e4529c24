//! The steps of all-or-nothing jobs. `harrowdb` runs them in parallel, as `rewrite` and `bulk_load`.
//!
//! This module is the seam between two crates that are released together, and is no stable API.

mod blocks;
mod changes;
mod draft;
mod expiries;
mod family;
mod ledger;
mod nulls;
mod output;
mod outside;
mod overlay;
mod preview;
mod publish;
mod runs;
mod sorted_puts;
mod stage;
mod writer;

pub use blocks::Blocks;
pub use draft::Draft;
pub use nulls::{mark_null, resolve_nulls};
pub use outside::{expect_database, peek_schema, sync_folder};
pub use preview::{check, preview};
pub use sorted_puts::{PutRun, PutSorter, SortedPuts};
pub use stage::{Counts, Purpose, Stage};
pub use writer::StageWriter;

use crate::error::{StoreResult, require};
use crate::read::Scan;

/// The scan with its rows whole and ascending, unless what it finds in a row depends on others.
pub fn row_by_row(scan: Scan) -> StoreResult<Scan> {
    require!(
        scan.is_divisible(),
        "a rewrite judges each row on its own, so its scan can have no limit, PageFilter or WHILE"
    );
    Ok(scan.whole_rows_ascending())
}
