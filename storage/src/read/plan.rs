//! A scan, resolved against one table at one snapshot.

use std::ops::Range;
use std::sync::Arc;

use super::scan::Scan;
use crate::catalog::{StoredFamily, StoredTable};
use crate::engine::EngineSnapshot;
use crate::error::StoreResult;
use crate::format::dictionary::{Dictionary, IdSet};
use crate::format::record::Entry;
use crate::format::retention::Survival;
use crate::layers::Reading;
use crate::model::{FamilyNames, KeyRange, Names, RangeSet};

const ALL_TIMES: Range<i64> = 0..i64::MAX;

#[derive(Clone)]
pub(crate) struct Plan {
    pub snapshot: Arc<EngineSnapshot>,
    pub names: Arc<Names>,
    pub families: Vec<FamilyPlan>,
    pub range: KeyRange,
}

#[derive(Clone)]
pub(crate) struct FamilyPlan {
    /// The family's place in the plan's names.
    pub index: u16,
    pub family: Arc<StoredFamily>,
    pub dictionary: Arc<Dictionary>,
    /// `None` selects every column.
    pub columns: Option<RangeSet>,
    pub packed_columns: IdSet,
    /// Whether any column may have a key of its own.
    pub has_loose: bool,
    /// Whether a selected column may have a key of its own.
    pub reads_loose: bool,
    /// Whether some versions in a packed record may have to be left out.
    pub judges_packed: bool,
    /// Whether each cell of a loose record is wanted, whatever the row has besides.
    pub takes_all_loose: bool,
    pub judge: Judge,
    caches_blocks: bool,
    most_rows: Option<u64>,
}

impl Plan {
    pub fn new(
        snapshot: &Arc<EngineSnapshot>,
        table: &StoredTable,
        scan: &Scan,
    ) -> StoreResult<Self> {
        scan.validate()?;
        for family in scan.columns.keys().chain(scan.family_times.keys()) {
            table.find(family)?;
        }
        let is_selected = |family: &&Arc<StoredFamily>| scan.selects_family(&family.name);
        let mut families = Vec::new();
        for family in table.families.iter().filter(is_selected) {
            let columns = scan.needed_columns(&family.name);
            let needs_none = columns.as_ref().is_some_and(|set| set.ranges().is_empty());
            if !needs_none {
                let index = families.len() as u16;
                families.push(FamilyPlan::new(index, family, columns, scan, snapshot.now()));
            }
        }
        let names = families.iter().map(|plan| FamilyNames {
            name: plan.family.name.clone(),
            dictionary: plan.dictionary.clone(),
        });
        let names = Arc::new(Names { families: names.collect(), now: snapshot.now() });
        Ok(Self { snapshot: snapshot.clone(), names, families, range: scan.needed_range() })
    }
}

impl FamilyPlan {
    fn new(
        index: u16,
        family: &Arc<StoredFamily>,
        columns: Option<RangeSet>,
        scan: &Scan,
        now: i64,
    ) -> Self {
        let dictionary = family.dictionary();
        let retention = family.retention;
        let versions = scan.needed_versions();
        let is_packed =
            |range: &KeyRange| range.single().is_some_and(|column| dictionary.is_packed(column));
        let only_packed =
            columns.as_ref().is_some_and(|columns| columns.ranges().iter().all(is_packed));
        let has_loose = retention.is_deep() || dictionary.has_loose();
        let times =
            scan.family_times.get(&*family.name).or(scan.times.as_ref()).unwrap_or(&ALL_TIMES);
        let judges_packed = retention.ttl_millis.is_some()
            || dictionary.has_cell_ttl()
            || versions < retention.versions
            || *times != ALL_TIMES;
        let may_span_records = retention.is_deep() || dictionary.has_unpacked();
        let packed_columns = match &columns {
            Some(columns) => ids_in(&dictionary, columns),
            None => IdSet::MAX,
        };
        Self {
            index,
            family: family.clone(),
            packed_columns,
            has_loose,
            reads_loose: has_loose && !only_packed,
            judges_packed,
            takes_all_loose: columns.is_none() && !judges_packed && !may_span_records,
            judge: Judge {
                survival: retention.at(now),
                from: times.start,
                until: times.end,
                wanted: versions,
            },
            caches_blocks: scan.caches_blocks.unwrap_or(true),
            most_rows: scan.limit,
            columns,
            dictionary,
        }
    }

    pub fn reading(&self) -> Reading {
        let expected = self.most_rows.and_then(|rows| rows.try_into().ok()).unwrap_or(0);
        Reading { ids: self.packed_columns, fills_cache: self.caches_blocks, expected }
    }

    /// The selected qualifiers, if they are all named one by one.
    pub fn named_columns(&self) -> Option<Vec<&[u8]>> {
        self.columns.as_ref()?.ranges().iter().map(KeyRange::single).collect()
    }
}

fn ids_in(dictionary: &Dictionary, columns: &RangeSet) -> IdSet {
    let mut ids = 0;
    for range in columns.ranges() {
        match range.single() {
            Some(qualifier) => ids |= dictionary.id(qualifier).map_or(0, |id| 1 << id),
            None => (0..dictionary.len() as u8)
                .filter(|&id| range.contains(dictionary.qualifier(id)))
                .for_each(|id| ids |= 1 << id),
        }
    }
    ids
}

/// Picks the versions of one column that a read returns, newest first.
#[derive(Clone, Copy)]
pub(crate) struct Judge {
    survival: Survival,
    from: i64,
    pub until: i64,
    wanted: u32,
}

impl Judge {
    #[inline]
    pub fn takes(&mut self, entry: &Entry<'_>) -> bool {
        let is_taken = self.survival.keeps(entry.timestamp, entry.expires_at)
            && (self.from..self.until).contains(&entry.timestamp)
            && self.wanted > 0;
        self.wanted -= u32::from(is_taken);
        is_taken
    }

    /// Whether no version older than `timestamp` can be taken.
    pub fn is_done(&self, timestamp: i64) -> bool {
        self.wanted == 0 || timestamp <= self.from || self.survival.is_spent(timestamp)
    }
}
