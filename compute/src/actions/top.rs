use std::cmp::Reverse;
use std::collections::BinaryHeap;

use super::fold::fold_partitions;
use crate::{Dataset, JobResult};

pub(crate) fn top<D: Dataset<Item: Ord> + ?Sized>(
    dataset: &D,
    count: usize,
) -> JobResult<Vec<D::Item>> {
    let offer = |mut greatest: BinaryHeap<Reverse<D::Item>>, item| {
        if greatest.len() < count {
            greatest.push(Reverse(item));
        } else if let Some(mut least) = greatest.peek_mut().filter(|least| least.0 < item) {
            least.0 = item;
        }
        greatest
    };
    fold_partitions(dataset, BinaryHeap::new, offer, |heaps| {
        let candidates = heaps.into_iter().flatten().map(|Reverse(item)| item);
        let greatest = candidates.fold(BinaryHeap::new(), offer).into_sorted_vec();
        greatest.into_iter().map(|Reverse(item)| item).collect()
    })
}
