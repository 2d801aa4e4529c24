use std::num::NonZeroU8;

use harrowdb_storage::{KeyReader, RowKey};
use proptest::collection::vec;
use proptest::prelude::*;

use crate::support::seeded;

type Parts = (Vec<u8>, i64, i64);

fn parts() -> impl Strategy<Value = Parts> {
    let number = || prop_oneof![-1..2i64, any::<i64>()];
    (vec(prop::sample::select(&[0, 1, 0xFF][..]), 0..3), number(), number())
}

fn key((text, number, time): &Parts) -> RowKey {
    RowKey::new().delimited(text).ordered_i64(*number).reversed_time(*time)
}

proptest! {
    #![proptest_config(seeded(256))]

    #[test]
    fn keys_sort_as_their_parts(a in parts(), b in parts()) {
        prop_assert_eq!(key(&a).cmp(&key(&b)), (&a.0, a.1, b.2).cmp(&(&b.0, b.1, a.2)));
    }

    #[test]
    fn leading_parts_give_exactly_their_keys(a in parts(), b in parts()) {
        let first = RowKey::new().delimited(&a.0);
        prop_assert_eq!(first.range().contains(key(&b)), a.0 == b.0);
        prop_assert_eq!(first.ordered_i64(a.1).range().contains(key(&b)), (&a.0, a.1) == (&b.0, b.1));
    }

    #[test]
    fn parts_read_back(parts in parts()) {
        let key = key(&parts).i16(-2).i32(3);
        let mut reader = KeyReader::new(key.as_ref());
        prop_assert_eq!((reader.delimited().unwrap(), reader.ordered_i64().unwrap(), reader.reversed_time().unwrap()), parts);
        prop_assert_eq!((reader.i16(), reader.i32(), reader.i64()), (Some(-2), Some(3), None));
    }
}

#[test]
fn a_salt_comes_from_the_md5() {
    let buckets = NonZeroU8::new(10).unwrap();
    assert_eq!(RowKey::new().salt(buckets, "860000000000001").as_ref(), [(0x40ba_b137 % 10) as u8]);
}
