//! Every split, on any number of threads, gives the sequential answer.

use std::collections::BTreeMap;
use std::sync::atomic::{AtomicU64, Ordering};

use harrowdb_compute::{Dataset, parallelize};
use proptest::collection::vec;
use proptest::prelude::*;

use crate::{on_threads, seeded, sorted};

proptest! {
    #![proptest_config(seeded(64))]

    #[test]
    fn narrow_operators_keep_order(items in vec(0..50u32, 0..200), parts in 0..12usize, threads in 1..4usize) {
        let offset = 3;
        let expected: Vec<_> = (items.iter().map(|n| n + offset).filter(|n| n % 3 != 0))
            .flat_map(|n| 0..n % 4)
            .filter_map(|n| n.checked_sub(1))
            .map(|n| n * 2)
            .collect();
        let dataset = (parallelize(&items).split_into(parts).map(|n| n + offset))
            .filter(|n| n % 3 != 0)
            .flat_map(|n| 0..n % 4)
            .filter_map(|n| n.checked_sub(1))
            .try_map(|n| n.to_string().parse::<u32>())
            .map_partitions(|items| items.map(|n| n * 2));
        prop_assert_eq!(on_threads(threads, || dataset.count()).unwrap(), expected.len() as u64);
        prop_assert_eq!(on_threads(threads, || dataset.collect()).unwrap(), expected);
    }

    #[test]
    fn a_range_yields_each_number_once(start in -50..50i64, end in -50..50i64, parts in 0..12usize) {
        let numbers = parallelize(start..end).split_into(parts).collect().unwrap();
        prop_assert_eq!(numbers, Vec::from_iter(start..end));
    }

    #[test]
    fn reduce_combines_in_order(words in vec("[a-c]{0,3}", 0..40), parts in 1..12usize) {
        let joined = parallelize(&words).split_into(parts).reduce(|a, b| a + &b).unwrap();
        prop_assert_eq!(joined, (!words.is_empty()).then(|| words.concat()));
    }

    #[test]
    fn reduce_by_key_totals_each_key(pairs in vec((0..20u8, 0..99u64), 0..300), parts in 1..12usize, threads in 1..4usize) {
        let mut expected = BTreeMap::new();
        for (key, value) in &pairs {
            *expected.entry(*key).or_default() += value;
        }
        let totals = parallelize(&pairs).split_into(parts).reduce_by_key(|a, b| a + b);
        prop_assert_eq!(sorted(on_threads(threads, || totals.collect()).unwrap()), Vec::from_iter(expected));
    }

    #[test]
    fn cartesian_yields_every_pair(left in vec(0..9u8, 0..20), right in vec(0..9u8, 0..20), parts in (1..6usize, 1..6usize)) {
        let expected = left.iter().flat_map(|a| right.iter().map(move |b| (*a, *b))).collect();
        let pairs = parallelize(&left).split_into(parts.0).cartesian(parallelize(&right).split_into(parts.1));
        prop_assert_eq!(sorted(pairs.collect().unwrap()), sorted(expected));
    }
}

#[test]
fn cartesian_spans_blocks() {
    for rights in [4096, 4097, 10_000u64] {
        let pairs = parallelize(1..4u64).cartesian(parallelize(0..rights).split_into(1));
        let total = pairs.map(|(a, b)| a * b).reduce(|a, b| a + b).unwrap();
        assert_eq!(total, Some(6 * (0..rights).sum::<u64>()));
    }
}

#[test]
fn nothing_runs_before_an_action() {
    let calls = AtomicU64::new(0);
    let dataset = parallelize(0..10).map(|n| (n % 2, calls.fetch_add(1, Ordering::Relaxed)));
    let dataset = dataset.reduce_by_key(u64::max);
    assert_eq!(calls.load(Ordering::Relaxed), 0);
    dataset.for_each(drop).unwrap();
    assert_eq!(calls.load(Ordering::Relaxed), 10);
}

#[test]
fn map_partitions_and_cartesian_stream() {
    let endless = || parallelize(0..u64::MAX).split_into(1);
    let firsts = endless().cartesian(endless()).map_partitions(|pairs| pairs.take(2));
    assert_eq!(firsts.collect().unwrap(), [(0, 0), (0, 1)]);
}
