//! Actions that make one total of each partition, and one result of those.

use std::iter::Sum;

use crate::job::ACTION;
use crate::{Dataset, Job, JobResult};

pub(crate) fn fold<D: Dataset + ?Sized, T: Send>(
    dataset: &D,
    zero: impl Fn() -> T + Sync,
    add: impl Fn(T, D::Item) -> T + Sync,
    merge: impl Fn(T, T) -> T,
) -> JobResult<T> {
    fold_partitions(dataset, &zero, add, |totals| {
        totals.into_iter().reduce(merge).unwrap_or_else(&zero)
    })
}

pub(crate) fn reduce<D: Dataset + ?Sized>(
    dataset: &D,
    combine: impl Fn(D::Item, D::Item) -> D::Item + Sync,
) -> JobResult<Option<D::Item>> {
    let add = |total, item| match total {
        Some(total) => Some(combine(total, item)),
        None => Some(item),
    };
    fold_partitions(dataset, || None, add, |totals| totals.into_iter().flatten().reduce(&combine))
}

pub(crate) fn sum<D: Dataset<Item: Sum> + ?Sized>(dataset: &D) -> JobResult<D::Item> {
    let add = |a, b| [a, b].into_iter().sum();
    fold(dataset, || std::iter::empty::<D::Item>().sum(), add, add)
}

/// `finish` runs inside the job, so that a panic in it becomes an error too.
pub(super) fn fold_partitions<D: Dataset + ?Sized, T: Send, R>(
    dataset: &D,
    zero: impl Fn() -> T + Sync,
    add: impl Fn(T, D::Item) -> T + Sync,
    finish: impl FnOnce(Vec<T>) -> R,
) -> JobResult<R> {
    Job::run(|job| {
        let totals = job.stage(ACTION, &dataset.partitions(job)?, |_, partition| {
            job.fold(dataset, partition, zero(), |total, item| Ok(add(total, item)))
        })?;
        Ok(finish(totals))
    })
}
