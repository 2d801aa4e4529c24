//! Estimates how much a family holds in a range of engine keys, without reading it.

use super::{Generation, Layers};
use crate::engine::{Engine, Size, Sizes};
use crate::error::StoreResult;
use crate::model::{KeyRange, RangeSet};
use crate::segment::Slice;

pub(crate) struct Scales<'a> {
    engine: &'a Engine,
    slices: &'a [Slice],
    generations: Vec<(&'a Generation, RangeSet, Sizes<'a>)>,
}

impl<'a> Scales<'a> {
    pub fn new(engine: &'a Engine, layers: &'a Layers) -> StoreResult<Self> {
        let live = (!layers.live.is_empty()).then(|| (&layers.live, RangeSet::all()));
        let frozen = layers.frozen.iter().map(|frozen| (&frozen.generation, frozen.keys.clone()));
        let mut generations = Vec::new();
        for (generation, keys) in live.into_iter().chain(frozen) {
            generations.push((&**generation, keys, engine.sizes(generation.space())?));
        }
        Ok(Self { engine, slices: &layers.slices, generations })
    }

    pub fn total(&self, keys: &KeyRange) -> StoreResult<Size> {
        Ok(self.delta(keys)? + self.segments(keys)?)
    }

    pub fn delta(&self, keys: &KeyRange) -> StoreResult<Size> {
        let mut size = Size::default();
        for (generation, held, sizes) in &self.generations {
            for range in held.within(keys).ranges() {
                let [start, end] = generation.bounds(range);
                size = size + sizes.between(&start, &end)?;
            }
        }
        Ok(size)
    }

    pub fn segments(&self, keys: &KeyRange) -> StoreResult<Size> {
        let slices = Slice::overlapping(self.slices, keys);
        slices.iter().map(|slice| slice.size(self.engine, keys)).sum()
    }
}
