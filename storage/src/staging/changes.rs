use std::ops::Range;

use crate::engine::{Sink, Space};
use crate::error::StoreResult;
use crate::format::Change;

/// Changes to engine keys, held in memory.
#[derive(Default)]
pub(super) struct Changes {
    bytes: Vec<u8>,
    entries: Vec<Entry>,
}

struct Entry {
    space: u64,
    key: Range<usize>,
    /// The change without its record, which follows the key.
    kind: Change<'static>,
    end: usize,
}

impl Changes {
    #[inline]
    pub fn push(&mut self, space: u64, key: &[u8], change: Change<'_>) {
        let key_place = self.bytes.len()..self.bytes.len() + key.len();
        self.bytes.extend_from_slice(key);
        self.bytes.extend_from_slice(change.record().unwrap_or_default());
        self.entries.push(Entry {
            space,
            key: key_place,
            kind: change.with(&[]),
            end: self.bytes.len(),
        });
    }

    pub fn len(&self) -> usize {
        self.entries.len()
    }

    pub fn size(&self) -> usize {
        self.bytes.len() + self.entries.len() * size_of::<Entry>()
    }

    pub fn clear(&mut self) {
        self.bytes.clear();
        self.entries.clear();
    }

    /// By space and key. Changes of one key keep their order.
    #[inline]
    pub fn sort(&mut self) {
        self.entries.sort_by_key(|entry| (entry.space, &self.bytes[entry.key.clone()]));
    }

    /// Whether a key is among the first `count` changes, which are sorted.
    pub fn has_among(&self, count: usize, space: u64, key: &[u8]) -> bool {
        let place = |entry: &Entry| (entry.space, &self.bytes[entry.key.clone()]);
        self.entries[..count].binary_search_by_key(&(space, key), place).is_ok()
    }

    #[inline]
    pub fn iter(&self) -> impl Iterator<Item = (u64, &[u8], Change<'_>)> {
        self.entries.iter().map(|entry| {
            (
                entry.space,
                &self.bytes[entry.key.clone()],
                entry.kind.with(&self.bytes[entry.key.end..entry.end]),
            )
        })
    }
}

impl Sink for Changes {
    #[inline]
    fn add(&mut self, space: &Space, key: &[u8], change: Change<'_>) -> StoreResult<()> {
        self.push(space.id, key, change);
        Ok(())
    }
}
