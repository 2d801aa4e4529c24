//! The workloads on datasets of numbers. Each checks its result.

use anyhow::ensure;
use harrowdb::Key;
use harrowdb::prelude::*;

use super::{Measured, timed};

const PARTITIONS: usize = 8;

fn numbers(count: u64) -> impl Dataset<Item = u64> {
    parallelize(0..count).split_into(PARTITIONS)
}

/// Scatters numbers over all 64 bits. No two give the same result, and only 0 gives 0.
fn scattered(number: u64) -> u64 {
    let product = number.wrapping_mul(0x9e37_79b9_7f4a_7c15);
    product ^ (product >> 32)
}

/// How many numbers there are, and their sum.
fn count_and_sum(numbers: impl Dataset<Item = u64>) -> harrowdb::JobResult<(u64, u64)> {
    numbers.map(|number| (1, number)).fold((0, 0), |a, b| (a.0 + b.0, u64::wrapping_add(a.1, b.1)))
}

/// What [`count_and_sum`] gives for the numbers below `count`.
fn count_and_sum_below(count: u64) -> (u64, u64) {
    (count, (0..count).fold(0, u64::wrapping_add))
}

pub fn reduce(keys: u64) -> Measured {
    const ITEMS: u64 = 20_000_000;
    // A prime step visits every key, out of order.
    let totals = numbers(ITEMS).map(|n| (n * 7919 % keys, n)).reduce_by_key(|a, b| a + b);
    let (found, seconds) = timed(|| count_and_sum(totals.values()))?;
    ensure!(found == (keys, count_and_sum_below(ITEMS).1), "the totals are wrong");
    Ok((ITEMS, seconds))
}

pub fn cartesian() -> Measured {
    const SIDE: u64 = 5000;
    let side = || parallelize(0..SIDE).split_into(4);
    let pairs = side().cartesian(side()).filter(|(a, b)| (a + b) % 10 == 0);
    let (count, seconds) = timed(|| pairs.count())?;
    ensure!(count == SIDE * SIDE / 10, "the count of pairs is wrong");
    Ok((SIDE * SIDE, seconds))
}

pub fn join() -> Measured {
    const SIDE: u64 = 2_000_000;
    let left = numbers(SIDE).map(|n| (scattered(n), n));
    let right = numbers(SIDE).map(|n| SIDE - 1 - n).map(|n| (scattered(n), n));
    check_join(left, right, SIDE)
}

pub fn join_skewed(rows: u64) -> Measured {
    // The hot key is on the side that goes into hash tables, which is the harder case.
    let right = numbers(rows).map(|n| (if n % 2 == 0 { 0 } else { scattered(n) }, n));
    check_join(numbers(rows).map(|n| (scattered(n), n)), right, rows)
}

/// Each value of `right`, the numbers below `rows`, should match once.
fn check_join(
    left: impl Dataset<Item = (u64, u64)>,
    right: impl Dataset<Item = (u64, u64)>,
    rows: u64,
) -> Measured {
    let matches = left.join(right).filter(|(key, (left, _))| *key == scattered(*left));
    let (found, seconds) = timed(|| count_and_sum(matches.map(|(_, (_, right))| right)))?;
    ensure!(found == count_and_sum_below(rows), "the join is wrong");
    Ok((rows, seconds))
}

pub fn sort() -> Measured {
    const ITEMS: u64 = 5_000_000;
    let pairs = numbers(ITEMS).map(|n| (scattered(n), n)).sort_by_key();
    let (pairs, seconds) = timed(|| pairs.collect())?;
    let is_intact = |&(key, n): &(u64, u64)| n < ITEMS && key == scattered(n);
    let is_complete = pairs.len() as u64 == ITEMS && pairs.iter().all(is_intact);
    ensure!(is_complete && pairs.is_sorted_by(|a, b| a.0 < b.0), "the order is wrong");
    Ok((ITEMS, seconds))
}

pub fn reduce_distinct(rows: u64) -> Measured {
    count_keys(rows, scattered)
}

pub fn reduce_strings(rows: u64) -> Measured {
    count_keys(rows, |n| format!("{:032x}", scattered(n)))
}

fn count_keys<K: Key>(rows: u64, key: impl Fn(u64) -> K + Sync) -> Measured {
    let totals = numbers(rows).map(|n| (key(n), 1u64)).reduce_by_key(|a, b| a + b);
    let (found, seconds) = timed(|| count_and_sum(totals.values()))?;
    ensure!(found == (rows, rows), "the count of keys is wrong");
    Ok((rows, seconds))
}
