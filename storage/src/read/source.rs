//! Where a read's rows come from, so that one without a filter pays nothing for filters.

use super::filtered::FilteredWalker;
use super::plan::Plan;
use super::scan::Scan;
use super::walker::Walker;
use crate::error::StoreResult;
use crate::model::RowBuffer;

/// Its methods are those of [`Walker`].
pub(super) enum Source {
    Plain(Walker),
    Filtered(Box<FilteredWalker>),
}

impl Source {
    pub fn new(plan: Plan, scan: &Scan) -> StoreResult<Self> {
        Ok(match &scan.filter {
            None => Self::Plain(Walker::new(plan, scan.reversed)?),
            Some(filter) => Self::Filtered(Box::new(FilteredWalker::new(plan, scan, filter)?)),
        })
    }

    #[inline(always)]
    pub fn next_row(&mut self) -> StoreResult<Option<Box<RowBuffer>>> {
        match self {
            Self::Plain(walker) => walker.next_row(),
            Self::Filtered(walker) => walker.next_row(),
        }
    }

    pub fn start_row(&mut self) -> StoreResult<Option<Box<RowBuffer>>> {
        match self {
            Self::Plain(walker) => walker.start_row(),
            Self::Filtered(walker) => walker.start_row(),
        }
    }

    pub fn fill(&mut self, row: &mut RowBuffer, room: usize) -> StoreResult<bool> {
        match self {
            Self::Plain(walker) => walker.fill(row, room),
            Self::Filtered(walker) => walker.fill(row, room),
        }
    }
}
