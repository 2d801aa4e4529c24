use std::ops::Range;

use crate::{Dataset, Job, JobResult};

/// Makes a dataset of a vector, an array, a slice or a range of integers.
///
/// A range is never built in memory.
///
/// ```
/// use harrowdb_compute::{Dataset, parallelize};
///
/// assert_eq!(parallelize(1..101).reduce(|a, b| a + b)?, Some(5050));
/// # Ok::<(), harrowdb_compute::JobError>(())
/// ```
pub fn parallelize<C: Indexed>(collection: C) -> Parallelize<C> {
    Parallelize { collection, partitions: None }
}

/// The dataset that [`parallelize`] returns.
#[derive(Clone, Debug)]
#[must_use = "a dataset does nothing until an action runs it"]
pub struct Parallelize<C> {
    collection: C,
    partitions: Option<usize>,
}

impl<C> Parallelize<C> {
    /// Sets the number of partitions, kept between one and the number of items.
    /// The default is four per thread.
    pub fn split_into(mut self, partitions: usize) -> Self {
        self.partitions = Some(partitions);
        self
    }
}

impl<C: Indexed> Dataset for Parallelize<C> {
    type Item = C::Item;
    type Partition = Range<usize>;

    fn partitions(&self, job: &Job) -> JobResult<Vec<Range<usize>>> {
        let size = self.collection.size();
        job.name_source(format_args!("{size} item{}", if size == 1 { "" } else { "s" }));
        let count = self.partitions.unwrap_or(job.default_partitions());
        let count = count.clamp(1, size.max(1));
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
}

/// A collection whose items can be read by position.
pub trait Indexed: Send + Sync {
    /// What the collection holds.
    type Item: Send;

    /// The number of items.
    fn size(&self) -> usize;

    /// The items at `positions`, which lie within the collection.
    fn slice(&self, positions: Range<usize>) -> impl Iterator<Item = Self::Item>;
}

macro_rules! indexed_slices {
    ($([$($generics:tt)*] $collection:ty),*) => {$(
        impl<T: Clone + Send + Sync, $($generics)*> Indexed for $collection {
            type Item = T;

            fn size(&self) -> usize {
                self.len()
            }

            fn slice(&self, positions: Range<usize>) -> impl Iterator<Item = T> {
                self[positions].iter().cloned()
            }
        }
    )*};
}

indexed_slices!([] Vec<T>, [] &Vec<T>, [] &[T], [const N: usize] [T; N]);

// One generic impl, so that an integer literal's type is inferred as it is for an iterator.
impl<T: Copy + Send + Sync> Indexed for Range<T>
where
    Range<T>: Iterator<Item = T>,
{
    type Item = T;

    fn size(&self) -> usize {
        self.size_hint().0
    }

    fn slice(&self, positions: Range<usize>) -> impl Iterator<Item = T> {
        let at = |position| self.clone().nth(position).unwrap_or(self.end);
        at(positions.start)..at(positions.end)
    }
}
