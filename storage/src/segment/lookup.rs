//! Reads one key of a segment.

use std::sync::Arc;

use super::index::Index;
use super::{Segment, Slice};
use crate::engine::{EngineSnapshot, SEGMENTS};
use crate::error::StoreResult;
use crate::format::Malformed;
use crate::format::dictionary::IdSet;
use crate::format::group::{Group, Window};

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
        if let Some(index) = self.index.get() {
            return Ok(Some(index));
        }
        let Some(memory) = snapshot.engine().cache.lend(self.summary.index_bytes as usize) else {
            return Ok(None);
        };
        let bytes = snapshot.get_uncached(&SEGMENTS, &self.index_key())?;
        let bytes = bytes.ok_or_else(|| self.missing())?;
        let index = Index::decode(&bytes, memory).map_err(|Malformed| self.malformed())?;
        Ok(Some(self.index.get_or_init(|| index)))
    }
}

impl Slice {
    /// Fails unless the segment's index is there and leads to its ends. Scans never read the index.
    pub fn check_index(&self, snapshot: &Arc<EngineSnapshot>) -> StoreResult<()> {
        let segment = &self.segment;
        for key in [&segment.summary.first_key, &segment.summary.last_key] {
            segment.get(snapshot, key, 0)?.ok_or_else(|| segment.malformed())?;
        }
        Ok(())
    }
}

fn find(
    group: &[u8],
    last_key: &[u8],
    key: &[u8],
    ids: IdSet,
) -> Result<Option<Vec<u8>>, Malformed> {
    let columns = match Group::read(group)? {
        Group::Single(record) => return Ok((key == last_key).then(|| record.to_vec())),
        Group::Columns(columns) => columns,
    };
    let Some(place) = columns.find(key)? else { return Ok(None) };
    let mut window = Window::default();
    columns.decode(place..place + 1, ids, &mut window)?;
    Ok(Some(window.into_record()))
}
