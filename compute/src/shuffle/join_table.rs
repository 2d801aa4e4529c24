//! The hash join of one bucket.

use std::hash::BuildHasher;
use std::iter::Zip;
use std::ops::RangeFrom;
use std::vec;

use foldhash::fast::RandomState;
use hashbrown::HashTable;
use hashbrown::hash_table::Entry;

use super::buckets::Bucket;
use crate::spill::Run;
use crate::{Data, Job, JobResult, Key};

/// A key with its value from either side, or from both.
pub(crate) type Joined<K, V, W> = (K, (Option<V>, Option<W>));

/// Which sides' pairs a join keeps when they match nothing.
#[derive(Clone, Copy)]
pub(crate) struct Unmatched {
    pub left: bool,
    pub right: bool,
}

/// Joins two runs. The right one is loaded a workspace at a time, and the left one streams past
/// each piece, so a key with any number of pairs takes bounded memory.
pub(crate) fn join<K: Key, V: Data, W: Data>(
    left: Run<(K, V)>,
    right: &Run<(K, W)>,
    keep: Unmatched,
    job: &Job,
) -> impl Iterator<Item = JobResult<Joined<K, V, W>>> + use<K, V, W> {
    let pieces = right.pieces(job.workspace(), Bucket::footprint).into_iter();
    let tracked = if keep.left && pieces.len() > 1 { left.len() } else { 0 };
    let job = job.clone();
    let start_pass = move |piece: Run<_>| Ok(Pass::new(piece.load(&job)?, left.read(&job)));
    Join { pieces, start_pass, pass: None, keep, left_matched: vec![false; tracked] }
}

struct Join<K, V, W, L, S> {
    pieces: vec::IntoIter<Run<(K, W)>>,
    start_pass: S,
    pass: Option<Pass<K, V, W, L>>,
    keep: Unmatched,
    /// Which left pairs an earlier piece matched; empty if nothing needs to know.
    left_matched: Vec<bool>,
}

impl<K: Key, V: Data, W: Data, L, S> Iterator for Join<K, V, W, L, S>
where
    L: Iterator<Item = JobResult<(K, V)>>,
    S: Fn(Run<(K, W)>) -> JobResult<Pass<K, V, W, L>>,
{
    type Item = JobResult<Joined<K, V, W>>;

    #[inline(always)]
    fn next(&mut self) -> Option<Self::Item> {
        loop {
            let Some(pass) = &mut self.pass else {
                match (self.start_pass)(self.pieces.next()?) {
                    Ok(pass) => self.pass = Some(pass),
                    Err(error) => return Some(Err(error)),
                }
                continue;
            };
            if let Some((pair, row)) = pass.more_matches.take() {
                return Some(Ok(pass.pair_with(pair, row)));
            }
            let Some((position, pair)) = pass.left.next() else {
                match self.keep.right.then(|| pass.table.pop_unmatched()).flatten() {
                    Some((key, value)) => return Some(Ok((key, (None, Some(value))))),
                    None => self.pass = None,
                }
                continue;
            };
            let pair = match pair {
                Ok(pair) => pair,
                Err(error) => return Some(Err(error)),
            };
            let matched = self.left_matched.get_mut(position);
            if let Some(row) = pass.table.first_row(&pair.0) {
                matched.into_iter().for_each(|matched| *matched = true);
                return Some(Ok(pass.pair_with(pair, row)));
            }
            let is_last_piece = self.pieces.len() == 0;
            if self.keep.left && is_last_piece && !matched.is_some_and(|matched| *matched) {
                return Some(Ok((pair.0, (Some(pair.1), None))));
            }
        }
    }
}

/// The left side on its way past one piece of the right side.
struct Pass<K, V, W, L> {
    table: Table<K, W>,
    left: Zip<RangeFrom<usize>, L>,
    /// A left pair, and the next row that it matches.
    more_matches: Option<((K, V), usize)>,
}

impl<K: Key, V: Data, W: Data, L: Iterator> Pass<K, V, W, L> {
    fn new(right: Vec<(K, W)>, left: L) -> Self {
        Self { table: Table::new(right), left: (0..).zip(left), more_matches: None }
    }

    #[inline]
    fn pair_with(&mut self, left: (K, V), row: usize) -> Joined<K, V, W> {
        self.table.matched[row] = true;
        if self.table.next_rows[row] != row {
            self.more_matches = Some((left.clone(), self.table.next_rows[row]));
        }
        (left.0, (Some(left.1), Some(self.table.rows[row].1.clone())))
    }
}

/// Rows by key. Those of one key form a chain, so that no key needs a vector of its own.
struct Table<K, W> {
    rows: Vec<(K, W)>,
    first_rows: HashTable<usize>,
    /// The next row with the same key. The last one points to itself.
    next_rows: Vec<usize>,
    matched: Vec<bool>,
    hasher: RandomState,
}

impl<K: Key, W> Table<K, W> {
    fn new(rows: Vec<(K, W)>) -> Self {
        let hasher = RandomState::default();
        let hash = |row: &usize| hasher.hash_one(&rows[*row].0);
        let mut first_rows = HashTable::with_capacity(rows.len());
        let mut next_rows = Vec::from_iter(0..rows.len());
        for (row, (key, _)) in rows.iter().enumerate().rev() {
            match first_rows.entry(hash(&row), |first| rows[*first].0 == *key, hash) {
                Entry::Vacant(entry) => drop(entry.insert(row)),
                Entry::Occupied(first) => next_rows[row] = std::mem::replace(first.into_mut(), row),
            }
        }
        Self { matched: vec![false; rows.len()], rows, first_rows, next_rows, hasher }
    }

    #[inline]
    fn first_row(&self, key: &K) -> Option<usize> {
        self.first_rows.find(self.hasher.hash_one(key), |row| self.rows[*row].0 == *key).copied()
    }

    /// Takes the table apart, so no lookup may follow.
    fn pop_unmatched(&mut self) -> Option<(K, W)> {
        loop {
            let row = self.rows.pop()?;
            if !self.matched[self.rows.len()] {
                return Some(row);
            }
        }
    }
}
