//! Which rows a job has staged, and for each the keys that it changes.

use super::runs::{Blocks, Run};
use crate::error::StoreResult;
use crate::model::KeyRange;

/// One ledger for each task, oldest first.
#[derive(Default)]
pub(super) struct Ledgers(Vec<Run>);

impl Ledgers {
    pub fn extend(&mut self, later: impl IntoIterator<Item = Run>) {
        self.0.extend(later);
    }

    /// What was last staged for a row.
    #[inline]
    pub fn latest_entry(&self, blocks: &Blocks, row: &[u8]) -> StoreResult<Option<Vec<u8>>> {
        for ledger in self.0.iter().rev() {
            if let Some(found) = ledger.find(blocks, row)? {
                return Ok(Some(found.value().to_vec()));
            }
        }
        Ok(None)
    }

    /// Up to `most` of the staged rows of a range, in no order, and some perhaps twice.
    pub fn rows_within(
        &self,
        blocks: &Blocks,
        range: &KeyRange,
        most: usize,
    ) -> StoreResult<Vec<Vec<u8>>> {
        let mut rows = Vec::new();
        for ledger in &self.0 {
            let Some(mut cursor) = ledger.seek(blocks, range.start())? else { continue };
            while rows.len() < most && !range.ends_by(cursor.key()) {
                rows.push(cursor.key().to_vec());
                if !cursor.advance()? {
                    break;
                }
            }
        }
        Ok(rows)
    }
}
