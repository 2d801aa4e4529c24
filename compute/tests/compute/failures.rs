//! A failure in one partition stops the job and reaches the caller.

use std::num::ParseIntError;
use std::sync::Barrier;

use harrowdb_compute::{Context, Dataset, JobErrorKind, PairDataset, parallelize};

use crate::on_threads;

fn failing_in_partition_two() -> impl Dataset<Item = u8> {
    parallelize(["1", "2", "x", "4"]).split_into(4).try_map(str::parse::<u8>)
}

#[test]
fn an_error_keeps_its_type_and_partition() {
    let error = failing_in_partition_two().collect().unwrap_err();
    assert_eq!((error.kind(), error.partition()), (JobErrorKind::Failed, Some(2)));
    assert!(error.downcast_ref::<ParseIntError>().is_some());
    assert_eq!(error.to_string(), "partition 2: invalid digit found in string");
}

#[test]
fn no_operator_hides_an_error() {
    let source = failing_in_partition_two;
    let results = [
        source().filter(|_| false).count(),
        source().filter_map(|_| None::<u8>).count(),
        source().flat_map(|_| 0..0).count(),
        source().map_partitions(|items| [items.count()]).count(),
        source().map_partitions(|items| items.filter(|_| false)).count(),
        source().map_partitions(|items| [items.max().unwrap()]).count(),
        source().map(|n| (n, n)).reduce_by_key(u8::max).count(),
        source().map(|n| (n, n)).group_by_key().count(),
        source().map(|n| (n, n)).sort_by_key().count(),
        source().map(|n| (n, n)).join(parallelize([(0, 0)])).count(),
        parallelize([(0, 0)]).join(source().map(|n| (n, n))).count(),
        source().sample(0.0, 1).count(),
        source().zip_with_index().count(),
        source().union(parallelize([1])).count(),
        source().coalesce(4).count(),
        source().repartition(2).count(),
        source().cache().count(),
        source().take(3).map(|_| 0),
        source().stream().last().unwrap().map(u64::from),
        source().cartesian(parallelize([1])).count(),
        parallelize([1]).cartesian(source()).count(),
        source().for_each_partition(|items, _| Ok(items.count())).map(|_| 0),
    ];
    for result in results {
        let error = result.unwrap_err();
        assert!(error.downcast_ref::<ParseIntError>().is_some(), "{error}");
        assert_eq!(error.partition(), Some(2));
    }
}

#[test]
fn a_panic_becomes_an_error() {
    let error =
        parallelize(0..4).split_into(4).for_each(|n| assert!(n != 3, "bad {n}")).unwrap_err();
    assert_eq!(error.kind(), JobErrorKind::Panicked);
    assert_eq!(error.to_string(), "partition 3: panicked: bad 3");
}

#[test]
fn a_panic_anywhere_in_a_job_becomes_an_error() {
    let numbers = &parallelize(0..4u64).split_into(4);
    let watched = Context::builder().on_progress(|_| panic!("bad")).build().unwrap();
    let results = [
        numbers.fold(0, |a, b| if a > 0 { panic!("bad") } else { b }),
        numbers.map(|n| (0, n)).reduce_by_key(|_, _| panic!("bad")).count(),
        numbers.map(|_| panic!("bad")).stream().last().unwrap(),
        watched.install(|| numbers.count()),
    ];
    for result in results {
        assert_eq!(result.unwrap_err().kind(), JobErrorKind::Panicked);
    }
}

#[test]
fn a_failure_stops_a_partition_that_would_never_end() {
    let both_running = Barrier::new(2);
    let half = u64::MAX / 2;
    let numbers = parallelize(0..u64::MAX).split_into(2).try_map(|n| {
        if n == 0 || n == half {
            both_running.wait();
        }
        if n == half { Err("stop") } else { Ok(n) }
    });
    let error = on_threads(2, || numbers.filter(|_| false).count()).unwrap_err();
    assert_eq!(error.to_string(), "partition 1: stop");
}
