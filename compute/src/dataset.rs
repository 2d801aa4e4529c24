use std::error::Error;
use std::iter::Sum;

use crate::actions::{self, Stream};
use crate::job::Task;
use crate::ops::{
    Cache, Cartesian, Coalesce, CombineByKey, Filter, FilterMap, FlatMap, Items, Map,
    MapPartitions, Reduce, Repartition, Sample, TryMap, Union, UnorderedPairs, ZipWithIndex,
};
use crate::{Data, Job, JobResult, Key, Plan};

/// A lazy collection, cut into partitions that run in parallel.
///
/// Two methods make a source, and the source then has every operator. An action borrows its
/// dataset, so it can run again; an operator takes it, so write `(&data).map(..)` to keep it.
/// A dataset of pairs also has the operators of [`PairDataset`](crate::PairDataset).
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
#[must_use = "a dataset does nothing until an action runs it"]
pub trait Dataset: Send + Sync {
    /// What the dataset holds.
    type Item: Send;

    /// What a task needs to find its share of the items.
    type Partition: Send + Sync;

    /// Lists the partitions, in order. A job may ask more than once; the cuts may then differ, as
    /// long as the items and their order do not.
    fn partitions(&self, job: &Job) -> JobResult<Vec<Self::Partition>>;

    /// Reads one partition. A job may read it more than once, and expects the same items.
    fn items(
        &self,
        partition: &Self::Partition,
        job: &Job,
    ) -> JobResult<impl Iterator<Item = JobResult<Self::Item>>>;

    /// Folds the items of one partition until the job stops.
    ///
    /// Operators override it where loops within loops compile to faster code than an iterator does.
    #[doc(hidden)]
    fn feed<T>(
        &self,
        partition: &Self::Partition,
        task: Task<'_>,
        total: T,
        add: impl FnMut(T, Self::Item) -> JobResult<T>,
    ) -> JobResult<T> {
        task.feed(self.items(partition, task.job)?, total, add)
    }

    /// Transforms each item.
    ///
    /// ```
    /// # use harrowdb_compute::{Dataset, parallelize};
    /// let squares = parallelize(1..=4).map(|n| n * n);
    /// assert_eq!(squares.filter(|n| n % 2 == 0).collect()?, [4, 16]);
    /// # Ok::<(), harrowdb_compute::JobError>(())
    /// ```
    fn map<U, F>(self, transform: F) -> impl Dataset<Item = U>
    where
        Self: Sized,
        U: Send,
        F: Fn(Self::Item) -> U + Send + Sync,
    {
        Map { parent: self, transform }
    }

    /// Transforms each item by a function that has an error type of its own, and fails the job at the
    /// first error. For a closure with `?` in it, use [`and_then`](Self::and_then).
    ///
    /// ```
    /// # use harrowdb_compute::{Dataset, parallelize};
    /// assert_eq!(parallelize(["1", "2"]).try_map(str::parse::<u8>).collect()?, [1, 2]);
    /// assert!(parallelize(["1", "two"]).try_map(str::parse::<u8>).collect().is_err());
    /// # Ok::<(), harrowdb_compute::JobError>(())
    /// ```
    fn try_map<U, E, F>(self, transform: F) -> impl Dataset<Item = U>
    where
        Self: Sized,
        U: Send,
        E: Into<Box<dyn Error + Send + Sync>>,
        F: Fn(Self::Item) -> Result<U, E> + Send + Sync,
    {
        TryMap { parent: self, transform }
    }

    /// Like [`try_map`](Self::try_map), for a closure in which `?` takes any error.
    ///
    /// ```
    /// # use harrowdb_compute::{Dataset, parallelize};
    /// let ages = parallelize(["ada=36", "alan=41"]).and_then(|line| {
    ///     let (_, age) = line.split_once('=').ok_or("a line has no age")?;
    ///     Ok(age.parse::<u32>()?)
    /// });
    /// assert_eq!(ages.sum()?, 77);
    /// # Ok::<(), harrowdb_compute::JobError>(())
    /// ```
    fn and_then<U, F>(self, transform: F) -> impl Dataset<Item = U>
    where
        Self: Sized,
        U: Send,
        F: Fn(Self::Item) -> Result<U, Box<dyn Error + Send + Sync>> + Send + Sync,
    {
        self.try_map(transform)
    }

    /// Keeps the items that pass a test.
    ///
    /// ```
    /// # use harrowdb_compute::{Dataset, parallelize};
    /// assert_eq!(parallelize(1..=6).filter(|n| n % 3 == 0).collect()?, [3, 6]);
    /// # Ok::<(), harrowdb_compute::JobError>(())
    /// ```
    fn filter<F>(self, keep: F) -> impl Dataset<Item = Self::Item>
    where
        Self: Sized,
        F: Fn(&Self::Item) -> bool + Send + Sync,
    {
        Filter { parent: self, keep }
    }

    /// Transforms each item, and drops those that give `None`.
    ///
    /// ```
    /// # use harrowdb_compute::{Dataset, parallelize};
    /// let numbers = parallelize(["1", "two", "3"]).filter_map(|text| text.parse::<u8>().ok());
    /// assert_eq!(numbers.collect()?, [1, 3]);
    /// # Ok::<(), harrowdb_compute::JobError>(())
    /// ```
    fn filter_map<U, F>(self, transform: F) -> impl Dataset<Item = U>
    where
        Self: Sized,
        U: Send,
        F: Fn(Self::Item) -> Option<U> + Send + Sync,
    {
        FilterMap { parent: self, transform }
    }

    /// Turns each item into any number of items.
    ///
    /// ```
    /// # use harrowdb_compute::{Dataset, parallelize};
    /// let words = parallelize(["to be", "or"]).flat_map(|line| line.split(' '));
    /// assert_eq!(words.collect()?, ["to", "be", "or"]);
    /// # Ok::<(), harrowdb_compute::JobError>(())
    /// ```
    fn flat_map<I, F>(self, expand: F) -> impl Dataset<Item = I::Item>
    where
        Self: Sized,
        I: IntoIterator<Item: Send>,
        F: Fn(Self::Item) -> I + Send + Sync,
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
    fn map_partitions<'a, I, F>(self, transform: F) -> impl Dataset<Item = I::Item>
    where
        Self: Sized + 'a,
        I: IntoIterator<Item: Send>,
        F: Fn(Items<'a, Self::Item>) -> I + Send + Sync,
    {
        MapPartitions::new(self, move |_, items| transform(items))
    }

    /// Like [`map_partitions`](Self::map_partitions), with each partition's index.
    fn map_partitions_with_index<'a, I, F>(self, transform: F) -> impl Dataset<Item = I::Item>
    where
        Self: Sized + 'a,
        I: IntoIterator<Item: Send>,
        F: Fn(usize, Items<'a, Self::Item>) -> I + Send + Sync,
    {
        MapPartitions::new(self, transform)
    }

    /// Pairs each item with a key made from it.
    ///
    /// ```
    /// # use harrowdb_compute::{Dataset, parallelize};
    /// let by_length = parallelize(["to", "not"]).key_by(|word| word.len());
    /// assert_eq!(by_length.collect()?, [(2, "to"), (3, "not")]);
    /// # Ok::<(), harrowdb_compute::JobError>(())
    /// ```
    fn key_by<K, F>(self, key: F) -> impl Dataset<Item = (K, Self::Item)>
    where
        Self: Sized,
        K: Send,
        F: Fn(&Self::Item) -> K + Send + Sync,
    {
        self.map(move |item| (key(&item), item))
    }

    /// Pairs each item with its position, from 0. The dataset is read twice, first to count it.
    fn zip_with_index(self) -> impl Dataset<Item = (Self::Item, u64)>
    where
        Self: Sized,
    {
        ZipWithIndex { parent: self }
    }

    /// Keeps each item with the probability `fraction`. A fraction outside 0 to 1 fails the job.
    ///
    /// The same seed and the same partitions give the same sample.
    fn sample(self, fraction: f64, seed: u64) -> impl Dataset<Item = Self::Item>
    where
        Self: Sized,
    {
        Sample { parent: self, fraction, seed }
    }

    /// These items and then those of `other`, duplicates included.
    ///
    /// ```
    /// # use harrowdb_compute::{Dataset, parallelize};
    /// assert_eq!(parallelize(1..3).union(parallelize(2..4)).collect()?, [1, 2, 2, 3]);
    /// # Ok::<(), harrowdb_compute::JobError>(())
    /// ```
    fn union<D>(self, other: D) -> impl Dataset<Item = Self::Item>
    where
        Self: Sized,
        D: Dataset<Item = Self::Item>,
    {
        Union(self, other)
    }

    /// Pairs every item with every item of `other`, in no set order and in bounded memory.
    ///
    /// ```
    /// # use harrowdb_compute::{Dataset, parallelize};
    /// assert_eq!(parallelize(1..=8).cartesian(parallelize(['a', 'b'])).count()?, 16);
    /// # Ok::<(), harrowdb_compute::JobError>(())
    /// ```
    fn cartesian<D>(self, other: D) -> impl Dataset<Item = (Self::Item, D::Item)>
    where
        Self: Sized + Dataset<Item: Clone>,
        D: Dataset<Item: Clone>,
    {
        Cartesian { left: self, right: other }
    }

    /// Pairs every item with every later item, in no set order and in bounded memory.
    ///
    /// ```
    /// # use harrowdb_compute::{Dataset, parallelize};
    /// let pairs = parallelize(['a', 'b', 'c']).unordered_pairs();
    /// assert_eq!(pairs.collect()?, [('a', 'b'), ('a', 'c'), ('b', 'c')]);
    /// # Ok::<(), harrowdb_compute::JobError>(())
    /// ```
    fn unordered_pairs(self) -> impl Dataset<Item = (Self::Item, Self::Item)>
    where
        Self: Sized + Dataset<Item: Clone>,
    {
        UnorderedPairs(self)
    }

    /// Keeps one of each set of equal items, in no set order.
    /// It may lose any field that [serde skips](Data).
    ///
    /// ```
    /// # use harrowdb_compute::{Dataset, parallelize};
    /// assert_eq!(parallelize([7, 8, 7]).distinct().count()?, 2);
    /// # Ok::<(), harrowdb_compute::JobError>(())
    /// ```
    fn distinct(self) -> impl Dataset<Item = Self::Item>
    where
        Self: Sized + Dataset<Item: Key>,
    {
        let keys = self.map(|item| (item, ()));
        CombineByKey::new("shuffle for distinct", keys, Reduce(|(), ()| ())).map(|(item, ())| item)
    }

    /// Joins neighbouring partitions until at most `partitions` are left. The order stays.
    fn coalesce(self, partitions: usize) -> impl Dataset<Item = Self::Item>
    where
        Self: Sized,
    {
        Coalesce { parent: self, partitions }
    }

    /// Shuffles the items evenly into so many partitions, kept between 1 and 10,000.
    /// It may lose any field that [serde skips](Data).
    fn repartition(self, partitions: usize) -> impl Dataset<Item = Self::Item>
    where
        Self: Sized + Dataset<Item: Data>,
    {
        Repartition::new(self, partitions)
    }

    /// Keeps the items from the first action on, in memory or spilled, until it is dropped.
    /// It may lose any field that [serde skips](Data).
    ///
    /// ```
    /// # use harrowdb_compute::{Dataset, parallelize};
    /// let squares = parallelize(1..4).map(|n| n * n).cache();
    /// assert_eq!(squares.sum()?, 14);
    /// assert_eq!((&squares).filter(|n| *n > 1).collect()?, [4, 9]);
    /// # Ok::<(), harrowdb_compute::JobError>(())
    /// ```
    fn cache(self) -> impl Dataset<Item = Self::Item>
    where
        Self: Sized + Dataset<Item: Data>,
    {
        Cache::new(self)
    }

    /// Lists the stages that an action would run, and runs none of them.
    ///
    /// ```
    /// # use harrowdb_compute::{Dataset, parallelize};
    /// let plan = parallelize(0..100).split_into(5).repartition(2).plan()?;
    /// assert_eq!(
    ///     plan.to_string(),
    ///     "stage 1: 5 partitions of 100 items -> shuffle for repartition\n\
    ///      stage 2: 2 partitions of stage 1 -> action\n"
    /// );
    /// # Ok::<(), harrowdb_compute::JobError>(())
    /// ```
    fn plan(&self) -> JobResult<Plan> {
        actions::plan(self)
    }

    /// Runs the job and returns all items, in order.
    ///
    /// ```
    /// # use harrowdb_compute::{Dataset, parallelize};
    /// assert_eq!(parallelize(1..=3).collect()?, [1, 2, 3]);
    /// # Ok::<(), harrowdb_compute::JobError>(())
    /// ```
    fn collect(&self) -> JobResult<Vec<Self::Item>> {
        actions::collect(self)
    }

    /// Yields the items in order, computing each on the calling thread when it is asked for.
    ///
    /// Shuffles run in parallel, at the first item. Dropping the stream ends the job.
    ///
    /// ```
    /// # use harrowdb_compute::{Dataset, parallelize};
    /// for square in parallelize(0..u64::MAX).map(|n| n * n).stream() {
    ///     if square? > 100 {
    ///         break;
    ///     }
    /// }
    /// # Ok::<(), harrowdb_compute::JobError>(())
    /// ```
    fn stream(&self) -> Stream<'_, Self::Item> {
        Stream::new(self)
    }

    /// Runs the job until it has the first `count` items.
    ///
    /// ```
    /// # use harrowdb_compute::{Dataset, parallelize};
    /// assert_eq!(parallelize(10..1_000_000).take(2)?, [10, 11]);
    /// # Ok::<(), harrowdb_compute::JobError>(())
    /// ```
    fn take(&self, count: usize) -> JobResult<Vec<Self::Item>> {
        actions::take(self, count)
    }

    /// Runs the job until it has the first item; `None` if it has none.
    fn first(&self) -> JobResult<Option<Self::Item>> {
        Ok(self.take(1)?.pop())
    }

    /// Runs the job and returns the `count` greatest items, the greatest first.
    ///
    /// ```
    /// # use harrowdb_compute::{Dataset, parallelize};
    /// assert_eq!(parallelize([3, 9, 4, 1]).top(2)?, [9, 4]);
    /// # Ok::<(), harrowdb_compute::JobError>(())
    /// ```
    fn top(&self, count: usize) -> JobResult<Vec<Self::Item>>
    where
        Self::Item: Ord,
    {
        actions::top(self, count)
    }

    /// Runs the job and returns the least item, or the first of several.
    fn min(&self) -> JobResult<Option<Self::Item>>
    where
        Self::Item: Ord,
    {
        self.reduce(Ord::min)
    }

    /// Runs the job and returns the greatest item, or the last of several.
    fn max(&self) -> JobResult<Option<Self::Item>>
    where
        Self::Item: Ord,
    {
        self.reduce(Ord::max)
    }

    /// Runs the job and counts its items.
    ///
    /// ```
    /// # use harrowdb_compute::{Dataset, parallelize};
    /// assert_eq!(parallelize(["to", "be"]).count()?, 2);
    /// # Ok::<(), harrowdb_compute::JobError>(())
    /// ```
    fn count(&self) -> JobResult<u64> {
        self.aggregate(0, |count, _| count + 1, |a, b| a + b)
    }

    /// Runs the job and adds up its items, as [`Iterator::sum`] does.
    ///
    /// ```
    /// # use harrowdb_compute::{Dataset, parallelize};
    /// assert_eq!(parallelize(1..=100).sum()?, 5050);
    /// # Ok::<(), harrowdb_compute::JobError>(())
    /// ```
    fn sum(&self) -> JobResult<Self::Item>
    where
        Self::Item: Sum,
    {
        actions::sum(self)
    }

    /// Runs the job and combines its items in order; `None` if it has none.
    ///
    /// `combine` should be associative.
    ///
    /// ```
    /// # use harrowdb_compute::{Dataset, parallelize};
    /// assert_eq!(parallelize(1..=5).reduce(|a, b| a * b)?, Some(120));
    /// # Ok::<(), harrowdb_compute::JobError>(())
    /// ```
    fn reduce<F>(&self, combine: F) -> JobResult<Option<Self::Item>>
    where
        F: Fn(Self::Item, Self::Item) -> Self::Item + Sync,
    {
        actions::reduce(self, combine)
    }

    /// Like [`reduce`](Self::reduce), from a `zero` that changes nothing it is combined with.
    fn fold<F>(&self, zero: Self::Item, combine: F) -> JobResult<Self::Item>
    where
        Self::Item: Clone + Sync,
        F: Fn(Self::Item, Self::Item) -> Self::Item + Sync,
    {
        self.aggregate(zero, &combine, &combine)
    }

    /// Runs the job, `add`s each partition's items to a copy of `zero`, and `merge`s those totals
    /// in order.
    ///
    /// ```
    /// # use harrowdb_compute::{Dataset, parallelize};
    /// let words = parallelize(["to", "be", "or", "not"]);
    /// assert_eq!(words.aggregate(0, |letters, word| letters + word.len(), |a, b| a + b)?, 9);
    /// # Ok::<(), harrowdb_compute::JobError>(())
    /// ```
    fn aggregate<T, A, M>(&self, zero: T, add: A, merge: M) -> JobResult<T>
    where
        T: Clone + Send + Sync,
        A: Fn(T, Self::Item) -> T + Sync,
        M: Fn(T, T) -> T,
    {
        actions::fold(self, || zero.clone(), add, merge)
    }

    /// Runs the job and hands each item to `visit`, on many threads at once.
    ///
    /// ```
    /// # use harrowdb_compute::{Dataset, parallelize};
    /// use std::sync::atomic::{AtomicU32, Ordering};
    ///
    /// let seen = AtomicU32::new(0);
    /// parallelize(0..5).for_each(|bit| _ = seen.fetch_or(1 << bit, Ordering::Relaxed))?;
    /// assert_eq!(seen.into_inner(), 0b11111);
    /// # Ok::<(), harrowdb_compute::JobError>(())
    /// ```
    fn for_each<F: Fn(Self::Item) + Sync>(&self, visit: F) -> JobResult<()> {
        self.aggregate((), |(), item| visit(item), |(), ()| ())
    }

    /// Runs the job with one call of `consume` per partition, and returns the results in order.
    ///
    /// New actions are built on this. An error among the items fails the job even if `consume`
    /// ignores it.
    ///
    /// ```
    /// # use harrowdb_compute::{Dataset, parallelize};
    /// let halves = parallelize(0..10).split_into(2);
    /// assert_eq!(halves.for_each_partition(|items, _job| Ok(items.count()))?, [5, 5]);
    /// # Ok::<(), harrowdb_compute::JobError>(())
    /// ```
    fn for_each_partition<R, F>(&self, consume: F) -> JobResult<Vec<R>>
    where
        R: Send,
        F: Fn(&mut dyn Iterator<Item = JobResult<Self::Item>>, &Job) -> JobResult<R> + Sync,
    {
        actions::for_each_partition(self, consume)
    }
}
