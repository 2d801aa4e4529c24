//! Reads one row of one family for an editor.

use std::sync::Arc;

use super::column::{Column, Version};
use crate::catalog::StoredFamily;
use crate::engine::{EngineSnapshot, Entries};
use crate::error::StoreResult;
use crate::format::dictionary::Dictionary;
use crate::format::record::{self, Entry};
use crate::format::retention::Survival;
use crate::format::{Malformed, key};

pub(super) struct StoredRow<'a> {
    pub snapshot: &'a Arc<EngineSnapshot>,
    pub family: &'a StoredFamily,
    pub dictionary: Arc<Dictionary>,
    pub row_key: Vec<u8>,
    row: &'a [u8],
    /// The packed record, once it has been read.
    packed: Option<Option<Vec<u8>>>,
}

impl<'a> StoredRow<'a> {
    pub fn new(
        snapshot: &'a Arc<EngineSnapshot>,
        family: &'a StoredFamily,
        dictionary: Arc<Dictionary>,
        row: &'a [u8],
    ) -> Self {
        Self { snapshot, family, dictionary, row_key: key::of_row(row), row, packed: None }
    }

    pub fn survival(&self) -> Survival {
        self.family.retention.at(self.snapshot.now())
    }

    /// The packed entries, if a column that can be packed has been loaded.
    pub fn packed_entries(&self) -> StoreResult<Vec<Entry<'_>>> {
        let Some(Some(record)) = &self.packed else { return Ok(Vec::new()) };
        let are_known = |entries: &Vec<Entry<'_>>| {
            entries.iter().all(|entry| usize::from(entry.id) < self.dictionary.len())
        };
        self.checked(record::entries(record).ok().filter(are_known).ok_or(Malformed))
    }

    fn read_packed(&mut self) -> StoreResult<Vec<Entry<'_>>> {
        if self.packed.is_none() && self.dictionary.len() > 0 {
            self.packed = Some(
                self.snapshot.get(&self.family.space, &self.row_key)?.map(|record| record.to_vec()),
            );
        }
        self.packed_entries()
    }

    /// Every qualifier in the row, some perhaps twice.
    pub fn qualifiers(&mut self) -> StoreResult<Vec<Vec<u8>>> {
        let dictionary = self.dictionary.clone();
        let mut qualifiers: Vec<_> = self
            .read_packed()?
            .iter()
            .map(|entry| dictionary.qualifier(entry.id).to_vec())
            .collect();
        if dictionary.has_loose() || self.family.retention.is_deep() {
            let mut entries = self.entries_under(&self.row_key)?;
            entries.advance_to(&key::of_column(&self.row_key, b""));
            while let Some(key) = entries.key()? {
                let mut qualifier = Vec::new();
                self.checked(key::read_part(&key[self.row_key.len()..], &mut qualifier))?;
                entries.advance_to(&key::after(&key::of_column(&self.row_key, &qualifier)));
                qualifiers.push(qualifier);
            }
        }
        Ok(qualifiers)
    }

    pub fn load(&mut self, qualifier: &[u8], column: &mut Column) -> StoreResult<()> {
        let column_key = key::of_column(&self.row_key, qualifier);
        let mut versions = Vec::new();
        if self.family.retention.is_deep() {
            self.each_version(self.entries_under(&column_key)?, |key, entry| {
                versions.push(Version {
                    timestamp: entry.timestamp,
                    expires_at: entry.expires_at,
                    value: None,
                });
                column.stored_keys.push(key.to_vec());
                true
            })?;
        } else if self.dictionary.has_loose()
            && !self.dictionary.is_packed(qualifier)
            && let Some(record) = self.snapshot.get(&self.family.space, &column_key)?
        {
            versions.extend(self.checked(record::entries(&record))?.iter().map(Version::of));
            column.stored_keys.push(column_key);
        }
        if let Some(id) = self.dictionary.id(qualifier) {
            versions
                .extend(self.read_packed()?.iter().filter(|entry| entry.id == id).map(Version::of));
        }
        column.load(versions, self.survival());
        Ok(())
    }

    /// The newest visible version of a deep column whose timestamp is wanted.
    pub fn first_version(
        &self,
        qualifier: &[u8],
        is_wanted: impl Fn(i64) -> bool,
    ) -> StoreResult<Option<Version>> {
        let (mut survival, mut found) = (self.survival(), None);
        self.each_version(
            self.entries_under(&key::of_column(&self.row_key, qualifier))?,
            |_, entry| {
                if survival.keeps(entry.timestamp, entry.expires_at) && is_wanted(entry.timestamp) {
                    found = Some(Version::of(entry));
                }
                found.is_none() && !survival.is_spent(entry.timestamp)
            },
        )?;
        Ok(found)
    }

    /// Now and then, the keys of versions that a deep column has stopped showing.
    ///
    /// Reading `n` versions once in `n` puts costs a put one step, and keeps the surplus near `n`.
    pub fn some_surplus(&self, column_key: &[u8]) -> StoreResult<Vec<Vec<u8>>> {
        let (retention, mut keys) = (self.family.retention, Vec::new());
        let rescues_expired = retention.min_versions > 0 && retention.ttl_millis.is_some();
        let period =
            if rescues_expired { retention.versions.min(4096) } else { retention.versions };
        if fastrand::u32(..period) == 0 {
            let mut entries = self.snapshot.nearby_entries(
                &self.family.space,
                column_key.to_vec(),
                key::after(column_key),
            )?;
            entries.seek_first();
            let mut survival = self.survival();
            self.each_version(entries, |key, entry| {
                if !survival.keeps(entry.timestamp, entry.expires_at) {
                    keys.push(key.to_vec());
                }
                true
            })?;
        }
        Ok(keys)
    }

    /// Visits the versions of a deep column while `visit` returns true.
    fn each_version(
        &self,
        mut entries: Entries,
        mut visit: impl FnMut(&[u8], &Entry<'_>) -> bool,
    ) -> StoreResult<()> {
        while let Some((key, record)) = entries.entry()? {
            let entry =
                record::Reader::new(record).and_then(|mut reader| reader.read()?.ok_or(Malformed));
            if !visit(key, &self.checked(entry)?) {
                break;
            }
            entries.step();
        }
        Ok(())
    }

    fn entries_under(&self, prefix: &[u8]) -> StoreResult<Entries> {
        let mut entries =
            self.snapshot.entries(&self.family.space, prefix.to_vec(), Some(key::after(prefix)))?;
        entries.seek_first();
        Ok(entries)
    }

    fn checked<T>(&self, result: Result<T, Malformed>) -> StoreResult<T> {
        result.map_err(|Malformed| self.family.malformed(self.row))
    }
}
