use harrowdb_storage::{KeyRange, RangeSet, RegionSize, Scan, StoreResult, TableView};

/// Cuts ranges, which are in order and disjoint, by regions. A region that meets none is left out.
pub(crate) fn ranges_by_region(
    table: &TableView,
    scan: &Scan,
    ranges: &[KeyRange],
    size: RegionSize,
) -> StoreResult<Vec<Vec<KeyRange>>> {
    let span = RangeSet::from_iter(ranges.iter().cloned()).span();
    let regions = table.split(&scan.clone().within(span), size)?;
    let within = |region: &Scan| {
        let region = region.key_range();
        let first =
            ranges.partition_point(|range| range.end().is_some_and(|end| end <= region.start()));
        let cuts = ranges[first..].iter().map(|range| range.intersect(region));
        Vec::from_iter(cuts.take_while(|cut| !cut.is_empty()))
    };
    Ok(regions.iter().map(within).filter(|ranges| !ranges.is_empty()).collect())
}
