use super::key_range::KeyRange;

/// A set of keys, as ranges in order that neither overlap nor are empty.
#[derive(Clone, Debug, PartialEq, Eq)]
pub(crate) struct RangeSet(Vec<KeyRange>);

impl RangeSet {
    pub fn ranges(&self) -> &[KeyRange] {
        &self.0
    }

    /// The set's least key at or after `key`.
    pub fn next_from<'a>(&'a self, key: &'a [u8]) -> Option<&'a [u8]> {
        let range = self.0.get(self.0.partition_point(|range| range.ends_by(key)))?;
        Some(range.start().max(key))
    }
}

impl FromIterator<KeyRange> for RangeSet {
    fn from_iter<I: IntoIterator<Item = KeyRange>>(ranges: I) -> Self {
        let mut ranges: Vec<_> = ranges.into_iter().filter(|range| !range.is_empty()).collect();
        ranges.sort_by(|a, b| a.start().cmp(b.start()));
        ranges.dedup_by(|next, kept| {
            let overlaps = !kept.ends_by(next.start());
            if overlaps {
                let end = kept.end().zip(next.end()).map(|(a, b)| a.max(b));
                *kept = KeyRange::between(kept.start(), end);
            }
            overlaps
        });
        Self(ranges)
    }
}
