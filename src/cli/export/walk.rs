use std::io::{IsTerminal, stdout};

use harrowdb::{RegionSize, Row, Scan, TableView};
use indicatif::ProgressBar;

use super::args::Args;
use crate::cli::{interrupt, progress};

/// Small enough that Ctrl-C is prompt even while a filter passes no row.
const STEP: RegionSize = RegionSize::Bytes(8 << 20);

/// Visits the rows that the flags choose, in key order, until Ctrl-C.
pub fn each_row(
    args: &Args,
    table: &TableView,
    scan: Scan,
    mut visit: impl FnMut(&Row) -> anyhow::Result<()>,
) -> anyhow::Result<()> {
    let steps = table.split(&args.narrow(scan)?, STEP)?;
    // Rows on the screen would run into the bar.
    let may_reach_screen = args.file().is_none() && stdout().is_terminal();
    let bar = if may_reach_screen {
        ProgressBar::hidden()
    } else {
        progress::bar("exporting", steps.len() as u64)
    };
    for step in bar.wrap_iter(steps.into_iter()) {
        for row in table.scan(step)? {
            interrupt::check()?;
            visit(&row?)?;
        }
        interrupt::check()?;
    }
    Ok(())
}
