//! A Bloom filter whose bits for one key lie in one block, so that a test costs one cache miss.

use xxhash_rust::xxh3::xxh3_64;

const BLOCK_BYTES: usize = 64;
/// With these, about one absent key in a hundred passes.
const BITS_PER_KEY: usize = 10;
const PROBES: u32 = 6;

#[inline]
pub fn hash(key: &[u8]) -> u64 {
    xxh3_64(key)
}

pub fn build(hashes: &[u64]) -> Vec<u8> {
    let blocks = (hashes.len() * BITS_PER_KEY).div_ceil(8 * BLOCK_BYTES);
    let mut filter = vec![[0; BLOCK_BYTES]; blocks];
    for &hash in hashes {
        let block = &mut filter[block_of(hash, blocks)];
        bits_of(hash).for_each(|bit| block[bit / 8] |= 1 << (bit % 8));
    }
    filter.into_flattened()
}

/// An empty filter passes every key.
#[inline]
pub fn may_contain(filter: &[u8], hash: u64) -> bool {
    let (blocks, _) = filter.as_chunks::<BLOCK_BYTES>();
    let Some(block) = blocks.get(block_of(hash, blocks.len())) else { return true };
    bits_of(hash).all(|bit| block[bit / 8] >> (bit % 8) & 1 == 1)
}

/// The high half of the hash, scaled to the number of blocks.
#[inline]
fn block_of(hash: u64, blocks: usize) -> usize {
    (((hash >> 32) * blocks as u64) >> 32) as usize
}

/// Nine bits for each probe, from the low end.
#[inline]
fn bits_of(hash: u64) -> impl Iterator<Item = usize> {
    (0..PROBES).map(move |probe| (hash >> (9 * probe)) as usize % (8 * BLOCK_BYTES))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn every_key_passes_and_few_others_do() {
        let hashes = Vec::from_iter((0..200_000u32).map(|key| hash(&key.to_be_bytes())));
        let (present, absent) = hashes.split_at(100_000);
        let filter = build(present);
        assert!(present.iter().all(|&hash| may_contain(&filter, hash)));
        assert!(absent.iter().filter(|&&hash| may_contain(&filter, hash)).count() < 1500);
    }
}
