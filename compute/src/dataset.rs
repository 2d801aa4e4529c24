use std::error::Error;

use crate::data::{Data, Key};
use crate::error::{JobError, JobResult};
use crate::job::Job;
use crate::ops::{
    Cartesian, Filter, FilterMap, FlatMap, Items, Map, MapPartitions, ReduceByKey, TryMap,
};

/// A lazy collection, cut into partitions that run in parallel.
///
/// Two methods make a source, and the source then has every operator. An action borrows its
/// dataset, so it can run again; an operator takes it, so write `(&data).map(..)` to keep it.
///
/// ```
/// use harrowdb_compute::{Dataset, Job, JobResult};
///
/// struct Letters(Vec<String>);
///
/// impl Dataset for Letters {
///     type Item = char;
///     type Partition = usize;
///
///     fn partitions(&self, _: &Job) -> JobResult<Vec<usize>> {
///         Ok((0..self.0.len()).collect())
///     }
///
///     fn items(&self, word: &usize, _: &Job) -> JobResult<impl Iterator<Item = JobResult<char>>> {
///         Ok(self.0[*word].chars().map(Ok))
///     }
/// }
///
/// let letters = Letters(vec!["harrow".into(), "db".into()]);
/// assert_eq!(letters.filter(|letter| *letter == 'r').count()?, 2);
/// # Ok::<(), harrowdb_compute::JobError>(())
/// ```
///
/// # Errors
///
/// Every action returns the first error or panic of any partition, and stops the others.
pub trait Dataset: Sync {
    /// What the dataset holds.
    type Item: Send;

    /// What a task needs to find its share of the items.
    type Partition: Send + Sync;

    /// Lists the partitions, in order.
    fn partitions(&self, job: &Job) -> JobResult<Vec<Self::Partition>>;

    /// Reads one partition. A job may read it more than once, and expects the same items.
    fn items(
        &self,
        partition: &Self::Partition,
        job: &Job,
    ) -> JobResult<impl Iterator<Item = JobResult<Self::Item>>>;

    /// Transforms each item.
    fn map<U, F>(self, transform: F) -> Map<Self, F>
    where
        Self: Sized,
        U: Send,
        F: Fn(Self::Item) -> U + Sync,
    {
        Map { parent: self, transform }
    }

    /// Transforms each item, and fails the job at the first error.
    fn try_map<U, E, F>(self, transform: F) -> TryMap<Self, F>
    where
        Self: Sized,
        U: Send,
        E: Into<Box<dyn Error + Send + Sync>>,
        F: Fn(Self::Item) -> Result<U, E> + Sync,
    {
        TryMap { parent: self, transform }
    }

    /// Keeps the items that pass a test.
    fn filter<F>(self, keep: F) -> Filter<Self, F>
    where
        Self: Sized,
        F: Fn(&Self::Item) -> bool + Sync,
    {
        Filter { parent: self, keep }
    }

    /// Transforms each item, and drops those that give `None`.
    fn filter_map<U, F>(self, transform: F) -> FilterMap<Self, F>
    where
        Self: Sized,
        U: Send,
        F: Fn(Self::Item) -> Option<U> + Sync,
    {
        FilterMap { parent: self, transform }
    }

    /// Turns each item into any number of items.
    fn flat_map<I, F>(self, expand: F) -> FlatMap<Self, F>
    where
        Self: Sized,
        I: IntoIterator<Item: Send>,
        F: Fn(Self::Item) -> I + Sync,
    {
        FlatMap { parent: self, expand }
    }

    /// Transforms each partition as one stream, for state or set-up that spans items.
    ///
    /// ```
    /// # use harrowdb_compute::{Dataset, parallelize};
    /// let firsts = parallelize(0..10).split_into(2).map_partitions(|items| items.take(2));
    /// assert_eq!(firsts.collect()?, [0, 1, 5, 6]);
    /// # Ok::<(), harrowdb_compute::JobError>(())
    /// ```
    fn map_partitions<'a, I, F>(self, transform: F) -> MapPartitions<'a, Self, F>
    where
        Self: Sized + Send + 'a,
        I: IntoIterator<Item: Send>,
        F: Fn(Items<'a, Self::Item>) -> I + Sync,
    {
        MapPartitions::new(self, transform)
    }

    /// Combines the values of each key, first within a partition and then across them.
    ///
    /// `combine` should be associative and commutative. Keys come out in no set order.
    fn reduce_by_key<K, V, F>(self, combine: F) -> ReduceByKey<Self, F>
    where
        Self: Sized + Dataset<Item = (K, V)>,
        K: Key,
        V: Data,
        F: Fn(V, V) -> V + Sync,
    {
        ReduceByKey { parent: self, combine }
    }

    /// Pairs every item with every item of `other`, in no set order and in bounded memory.
    fn cartesian<D>(self, other: D) -> Cartesian<Self, D>
    where
        Self: Sized + Dataset<Item: Clone>,
        D: Dataset<Item: Clone>,
    {
        Cartesian { left: self, right: other }
    }

    /// Runs the job and returns all items, in partition order.
    fn collect(&self) -> JobResult<Vec<Self::Item>> {
        let parts = fold_partitions(self, Vec::new, |mut items, item| {
            items.push(item);
            items
        })?;
        let mut all = Vec::with_capacity(parts.iter().map(Vec::len).sum());
        parts.into_iter().for_each(|mut part| all.append(&mut part));
        Ok(all)
    }

    /// Runs the job and counts its items.
    fn count(&self) -> JobResult<u64> {
        Ok(fold_partitions(self, || 0, |count, _| count + 1)?.into_iter().sum())
    }

    /// Runs the job and combines its items in order; `None` if it has none.
    ///
    /// `combine` should be associative.
    fn reduce<F>(&self, combine: F) -> JobResult<Option<Self::Item>>
    where
        F: Fn(Self::Item, Self::Item) -> Self::Item + Sync,
    {
        let step = |total, item| match total {
            Some(total) => Some(combine(total, item)),
            None => Some(item),
        };
        let totals = fold_partitions(self, || None, step)?;
        Job::run(|_| Ok(totals.into_iter().flatten().fold(None, step)))
    }

    /// Runs the job and hands each item to `visit`, on many threads at once.
    fn for_each<F: Fn(Self::Item) + Sync>(&self, visit: F) -> JobResult<()> {
        fold_partitions(self, || (), |(), item| visit(item)).map(drop)
    }

    /// Runs the job with one call of `consume` per partition, and returns the results in order.
    ///
    /// New actions are built on this. An error among the items fails the job even if `consume`
    /// ignores it.
    fn for_each_partition<R, F>(&self, consume: F) -> JobResult<Vec<R>>
    where
        R: Send,
        F: Fn(&mut dyn Iterator<Item = JobResult<Self::Item>>, &Job) -> JobResult<R> + Sync,
    {
        Job::run(|job| {
            job.stage("action", &self.partitions(job)?, |index, partition| {
                let mut items = job.watch(self.items(partition, job)?);
                let mut failed = false;
                let mut items = std::iter::from_fn(|| {
                    let item = if failed { None } else { items.next() };
                    Some(item?.map_err(|error| {
                        failed = true;
                        job.fail(error.in_partition(index));
                        JobError::cancelled()
                    }))
                });
                consume(&mut items, job)
            })
        })
    }
}

fn fold_partitions<D: Dataset + ?Sized, A: Send>(
    dataset: &D,
    start: impl Fn() -> A + Sync,
    step: impl Fn(A, D::Item) -> A + Sync,
) -> JobResult<Vec<A>> {
    Job::run(|job| {
        job.stage("action", &dataset.partitions(job)?, |_, partition| {
            let mut items = job.watch(dataset.items(partition, job)?);
            items.try_fold(start(), |total, item| Ok(step(total, item?)))
        })
    })
}

impl<D: Dataset> Dataset for &D {
    type Item = D::Item;
    type Partition = D::Partition;

    fn partitions(&self, job: &Job) -> JobResult<Vec<D::Partition>> {
        D::partitions(self, job)
    }

    fn items(
        &self,
        partition: &D::Partition,
        job: &Job,
    ) -> JobResult<impl Iterator<Item = JobResult<D::Item>>> {
        D::items(self, partition, job)
    }
}
