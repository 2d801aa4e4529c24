use std::ops::Range;

use crate::job::Task;
use crate::{Dataset, Indexed, Job, JobError, JobResult};

/// A job lists all its partitions in memory.
const MOST_PARTITIONS: usize = 1_000_000;

/// Makes a dataset of a vector, an array, a slice or a range of integers.
///
/// A range is never built in memory. One of more than `usize::MAX` items fails the job.
///
/// ```
/// use harrowdb_compute::{Dataset, parallelize};
///
/// assert_eq!(parallelize(1..=100).reduce(|a, b| a + b)?, Some(5050));
/// # Ok::<(), harrowdb_compute::JobError>(())
/// ```
pub fn parallelize<C: Indexed>(collection: C) -> Parallelize<C> {
    Parallelize { collection, partitions: None }
}

/// The dataset that [`parallelize`] returns.
///
/// ```
/// # use harrowdb_compute::{Dataset, parallelize};
/// let numbers = parallelize(0..10).split_into(2);
/// assert_eq!(numbers.for_each_partition(|items, _| Ok(items.count()))?, [5, 5]);
/// # Ok::<(), harrowdb_compute::JobError>(())
/// ```
#[derive(Clone, Debug)]
#[must_use = "a dataset does nothing until an action runs it"]
pub struct Parallelize<C> {
    collection: C,
    partitions: Option<usize>,
}

impl<C> Parallelize<C> {
    /// Sets the number of partitions, kept between one and the number of items, and to a million
    /// at most. The default is four per thread.
    pub fn split_into(mut self, partitions: usize) -> Self {
        self.partitions = Some(partitions);
        self
    }
}

impl<C: Indexed> Dataset for Parallelize<C> {
    type Item = C::Item;
    type Partition = Range<usize>;

    fn partitions(&self, job: &Job) -> JobResult<Vec<Range<usize>>> {
        let too_long =
            || JobError::new(format!("cannot parallelize more than {} items", usize::MAX));
        let size = self.collection.size().ok_or_else(too_long)?;
        job.name_source(format_args!("{size} item{}", if size == 1 { "" } else { "s" }));
        let count = self.partitions.unwrap_or(job.default_partitions());
        let count = count.clamp(1, size.clamp(1, MOST_PARTITIONS));
        let cut = |index: usize| (size as u128 * index as u128 / count as u128) as usize;
        Ok((0..count).map(|index| cut(index)..cut(index + 1)).collect())
    }

    fn items(
        &self,
        positions: &Range<usize>,
        _: &Job,
    ) -> JobResult<impl Iterator<Item = JobResult<C::Item>>> {
        Ok(self.collection.slice(positions.clone()).map(Ok))
    }

    // A plain loop is compiled with its caller, whose state then stays in registers. An adapter's
    // `try_fold` may land in another codegen unit.
    #[inline]
    fn feed<T>(
        &self,
        positions: &Range<usize>,
        task: Task<'_>,
        mut total: T,
        mut add: impl FnMut(T, C::Item) -> JobResult<T>,
    ) -> JobResult<T> {
        for item in self.collection.slice(positions.clone()) {
            total = add(total, task.check(Ok(item))?)?;
        }
        Ok(total)
    }
}
