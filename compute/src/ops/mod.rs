//! The datasets that operators return. Programs rarely name them.

mod cartesian;
mod filter;
mod flat_map;
mod items;
mod map;
mod map_partitions;
mod reduce_by_key;

pub use cartesian::Cartesian;
pub use filter::{Filter, FilterMap};
pub use flat_map::FlatMap;
pub use items::Items;
pub use map::{Map, TryMap};
pub use map_partitions::MapPartitions;
pub use reduce_by_key::ReduceByKey;

/// The part of `Dataset` that is the same for every operator that keeps its parent's partitions.
macro_rules! parent_partitions {
    () => {
        type Partition = D::Partition;

        fn partitions(&self, job: &Job) -> JobResult<Vec<D::Partition>> {
            self.parent.partitions(job)
        }
    };
}
use parent_partitions;
