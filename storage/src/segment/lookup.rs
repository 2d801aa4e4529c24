//! Reads one key of a segment.

use std::sync::Arc;

use super::index::Index;
use super::{Segment, Summary};
use crate::engine::{Borrower, EngineSnapshot, SEGMENTS};
use crate::error::StoreResult;
use crate::format::dictionary::IdSet;
use crate::format::group::Group;
use crate::format::zones::Zone;
use crate::format::{Malformed, neighbours, short};

/// About as far as a group's head and keys reach, if the keys share most of their bytes.
const PREFETCHED_BYTES: usize = 1536;

impl Segment {
    /// The record of a key within the segment's range, with at least the columns of `ids`.
    pub fn get(
        &self,
        snapshot: &Arc<EngineSnapshot>,
        key: &[u8],
        ids: IdSet,
    ) -> StoreResult<Option<Vec<u8>>> {
        let Some(index) = self.index(snapshot)? else {
            return self.get_by_seek(snapshot, key, ids);
        };
        if !index.may_contain(key) {
            return Ok(None);
        }
        let last_key = index.group_of(key).ok_or_else(|| self.malformed())?;
        let group = snapshot.get(&SEGMENTS, &self.group_key(last_key))?;
        let group = group.ok_or_else(|| self.missing())?;
        find(&group, last_key, key, ids).map_err(|Malformed| self.malformed())
    }

    fn get_by_seek(
        &self,
        snapshot: &Arc<EngineSnapshot>,
        key: &[u8],
        ids: IdSet,
    ) -> StoreResult<Option<Vec<u8>>> {
        let mut entries = snapshot.entries(&SEGMENTS, self.group_key(key), None, true)?;
        entries.seek_first();
        let last_key = entries.key()?.and_then(|found| found.strip_prefix(&self.group_prefix()));
        let last_key = last_key.ok_or_else(|| self.missing())?;
        find(entries.value(), last_key, key, ids).map_err(|Malformed| self.malformed())
    }

    /// `None` while the cache cannot spare the memory.
    #[inline]
    fn index(&self, snapshot: &EngineSnapshot) -> StoreResult<Option<&Index>> {
        if let Some((index, _)) = self.index.get() {
            return Ok(Some(index));
        }
        let bytes = self.summary.index_bytes as usize;
        let Some(memory) = snapshot.engine().cache.lend(Borrower::Indexes, bytes) else {
            return Ok(None);
        };
        // Outside the cell, so that no get waits for another's read. A loser's loan goes back.
        let index = self.read_index(snapshot)?;
        Ok(Some(&self.index.get_or_init(|| (index, memory)).0))
    }

    fn read_index(&self, snapshot: &EngineSnapshot) -> StoreResult<Index> {
        let bytes = snapshot.get_uncached(&SEGMENTS, &self.index_key())?;
        let bytes = bytes.ok_or_else(|| self.missing())?;
        Index::decode(&bytes).map_err(|Malformed| self.malformed())
    }

    /// Fails unless the index and the zones are there, and have the segment's ends. Scans of rows
    /// never read them.
    pub fn check_index(&self, snapshot: &EngineSnapshot) -> StoreResult<()> {
        let Summary { first_key, last_key, .. } = &self.summary;
        let index = self.read_index(snapshot)?;
        let zones = self.zones(snapshot)?;
        let zone_ends = Zone::last_keys(&zones).map_err(|Malformed| self.malformed())?;
        let has_ends = index.may_contain(first_key)
            && index.may_contain(last_key)
            && index.group_of(last_key) == Some(last_key)
            && zone_ends.last() == Some(&&last_key[..]);
        if has_ends { Ok(()) } else { Err(self.malformed()) }
    }
}

fn find(
    entry: &[u8],
    last_key: &[u8],
    key: &[u8],
    ids: IdSet,
) -> Result<Option<Vec<u8>>, Malformed> {
    short::prefetch(&entry[..entry.len().min(PREFETCHED_BYTES)]);
    let columns = match Group::read(neighbours::group_of(entry)?)? {
        Group::Single(record) => return Ok((key == last_key).then(|| record.to_vec())),
        Group::Columns(columns) => columns,
    };
    columns.find(key)?.map(|place| columns.record(place, ids)).transpose()
}
