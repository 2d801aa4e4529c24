//! Nothing runs earlier, further or more often than it must.

use harrowdb_compute::{Dataset, PairDataset, parallelize};

use crate::{Counter, in_every_context};

#[test]
fn a_shuffle_runs_once_for_all_branches() {
    let read = Counter::default();
    let totals = parallelize(0..100).map(|n| read.count((n % 10, n))).reduce_by_key(u64::max);
    let ordered = (&totals).sort_by_key();
    assert_eq!(read.take(), 0);
    in_every_context(|| {
        assert_eq!(((&totals).join(&totals).count().unwrap(), read.take()), (10, 100));
        assert_eq!(((&ordered).cartesian(&ordered).count().unwrap(), read.take()), (100, 100));
        let nested = (&ordered).zip_with_index().union((&totals).zip_with_index());
        assert_eq!((nested.count().unwrap(), read.take()), (20, 100));
    });
}

#[test]
fn a_cache_lasts_across_actions() {
    in_every_context(|| {
        let read = Counter::default();
        let cached = parallelize(0..100).map(|n| read.count((n, n))).cache();
        assert!(cached.plan().unwrap().to_string().contains("-> cache"));
        assert_eq!(((&cached).join(&cached).count().unwrap(), read.take()), (100, 100));
        assert_eq!((cached.count().unwrap(), read.take()), (100, 0));
        assert!(cached.plan().unwrap().to_string().contains("of a cache"));
    });
}

#[test]
fn jobs_nest_without_deadlock() {
    in_every_context(|| {
        let inner = parallelize(0..100).map(|n| n % 10).distinct().cache();
        let outer = parallelize(0..8).try_map(|n| inner.count().map(|count| (n % 2, count)));
        let totals = outer.reduce_by_key(|a, b| a + b);
        let while_streaming = totals.stream().map(|pair| pair.unwrap().1 + inner.sum().unwrap());
        assert_eq!(Vec::from_iter(while_streaming), [40 + 45u64; 2]);
    });
}

#[test]
fn take_first_and_stream_stop_early() {
    let read = Counter::default();
    let endless = parallelize(0..u64::MAX).map(|n| read.count(n));
    in_every_context(|| {
        assert_eq!((endless.take(3).unwrap(), read.take()), (vec![0, 1, 2], 3));
        assert_eq!((endless.first().unwrap(), read.take()), (Some(0), 1));
        assert_eq!((endless.stream().nth(4).unwrap().unwrap(), read.take()), (4, 5));
    });
}

#[test]
fn map_partitions_and_cartesian_stream() {
    let endless = || parallelize(0..u64::MAX).split_into(1);
    let firsts = endless().cartesian(endless()).map_partitions(|pairs| pairs.take(2));
    assert_eq!(firsts.collect().unwrap(), [(0, 0), (0, 1)]);
}
