use std::collections::BTreeMap;

use proptest::collection::{btree_map, vec};
use proptest::prelude::*;

use super::*;
use crate::format::dictionary::IdSet;
use crate::format::merge::merge;
use crate::format::record::{self, Entry, NEVER};

type Records = BTreeMap<Vec<u8>, (Vec<u8>, bool)>;

/// Bytes that often share their start with others, and are sometimes longer than a word or two.
fn bytes() -> impl Strategy<Value = Vec<u8>> {
    let start = prop::sample::select(&[0, 3, 14, 15, 40][..]);
    let rest = prop_oneof![
        vec(0..3u8, 2),
        vec(0..3u8, 0..4),
        vec(239..=255u8, 0..40),
        vec(any::<u8>(), 0..40)
    ];
    (start, rest).prop_map(|(start, rest)| [vec![7; start], rest].concat())
}

/// A record, and whether it is loose.
fn any_record() -> impl Strategy<Value = (Vec<u8>, bool)> {
    let id = prop::sample::select(&[0, 1, 2, 127][..]);
    let timestamp = prop_oneof![9 => Just(5), 1 => 0..NEVER];
    let expires_at = prop_oneof![19 => Just(NEVER), 1 => 0..9i64];
    let cells = vec((id, timestamp, expires_at, bytes()), 1..6);
    (cells, prop::bool::weighted(0.2)).prop_map(|(cells, is_loose)| {
        let mut entries = Vec::new();
        for &(id, timestamp, expires_at, ref value) in &cells {
            entries.push(Entry { id: if is_loose { 0 } else { id }, timestamp, expires_at, value });
        }
        entries.sort_by_key(Entry::order);
        let mut record = Vec::new();
        record::write(&mut record, entries);
        (record, is_loose)
    })
}

fn records() -> impl Strategy<Value = Records> {
    // Some rows have had their second column updated, or given a TTL.
    let updated = prop_oneof![6 => Just((5, NEVER)), 1 => Just((900, NEVER)), 1 => Just((5, 8))];
    let uniform = (any::<[u8; 3]>(), updated).prop_map(|(value, (timestamp, expires_at))| {
        let mut record = Vec::new();
        let first = Entry { id: 0, timestamp: 5, expires_at: NEVER, value: &value };
        record::write(&mut record, [first, Entry { id: 1, timestamp, expires_at, ..first }]);
        (record, false)
    });
    let numerals = ("-?[1-9]{1,9}", "0(\\.[05]?5)?", "19[0-9]{2}-0[1-9]-28", 5..7i64);
    let numerals = numerals.prop_map(|(integer, fraction, date, timestamp)| {
        let cells = [(0, 5, &integer), (1, timestamp, &fraction), (2, 5, &date), (2, 4, &date)];
        let entries = cells.map(|(id, timestamp, value)| Entry {
            id,
            timestamp,
            expires_at: NEVER,
            value: value.as_bytes(),
        });
        let mut record = Vec::new();
        record::write(&mut record, entries);
        (record, false)
    });
    prop_oneof![1 => btree_map(bytes(), numerals, 1..40), 3 => btree_map(bytes(), any_record(), 1..12), 1 => btree_map(bytes(), uniform, 1..40)]
}

fn encode(records: &Records) -> Vec<u8> {
    let mut builder = GroupBuilder::new(1 << 20);
    for (key, (record, is_loose)) in records {
        // A refused record must leave no trace.
        assert!(!builder.push(key, &[record, &[0][..]].concat(), *is_loose));
        assert!(builder.push(key, record, *is_loose));
    }
    let mut group = Vec::new();
    builder.finish(&mut group);
    group
}

fn columns(group: &[u8]) -> Columns<'_> {
    let Ok(Group::Columns(columns)) = Group::read(group) else { panic!("it has no columns") };
    columns
}

#[test]
fn digits_take_half_a_byte_each() {
    let record_of = |number: u32| {
        let value = format!("-{number},5").into_bytes();
        let mut record = Vec::new();
        record::write(
            &mut record,
            [Entry { id: 0, timestamp: 5, expires_at: NEVER, value: &value }],
        );
        (number.to_be_bytes().to_vec(), (record, false))
    };
    let records = Records::from_iter((1000..2000).map(|number| record_of(number * 7)));
    let group = encode(&records);
    // A key takes three bytes, and each of the two lengths one.
    assert!(group.len() < records.len() * (5 + 4));
    for (at, (record, _)) in records.values().enumerate() {
        assert_eq!(&columns(&group).record(at, 1).unwrap(), record);
    }
}

#[test]
fn nibbles_of_any_length_read_back_from_odd_and_even_places() {
    let mut records = Records::new();
    for length in (0..20).chain([1]).chain(0..20) {
        let value = Vec::from_iter((0..length).map(|at| 0xF0 + (at * 7 + length) % 16));
        let mut record = Vec::new();
        record::write(
            &mut record,
            [Entry { id: 0, timestamp: 5, expires_at: NEVER, value: &value }],
        );
        records.insert(vec![records.len() as u8], (record, false));
    }
    let group = encode(&records);
    for (at, (record, _)) in records.values().enumerate() {
        assert_eq!(&columns(&group).record(at, 1).unwrap(), record);
    }
}

proptest! {
    #![proptest_config(crate::format::seeded())]

    #[test]
    fn any_run_of_records_reads_back(records in records(), ends: [prop::sample::Index; 2]) {
        let group = encode(&records);
        let mut ends = ends.map(|end| end.index(records.len()));
        ends.sort();
        let mut window = Window::default();
        columns(&group).decode(ends[0]..ends[1] + 1, IdSet::MAX, &mut window).unwrap();
        let mut keys = Keys::default();
        Group::read(&group).unwrap().decode_keys(records.keys().last().unwrap(), &mut keys).unwrap();
        for (at, (key, (record, _))) in records.iter().enumerate() {
            prop_assert_eq!(keys.get(at), &key[..]);
            prop_assert_eq!(window.contains(at), (ends[0]..=ends[1]).contains(&at));
            prop_assert!(!window.contains(at) || window.record(at) == record);
            prop_assert_eq!(&columns(&group).record(at, IdSet::MAX).unwrap(), record);
        }
    }

    #[test]
    fn only_the_wanted_columns_have_values(records in records(), ids in 0..8u128) {
        let group = encode(&records);
        let mut window = Window::default();
        columns(&group).decode(0..records.len(), ids, &mut window).unwrap();
        for (at, (record, is_loose)) in records.values().enumerate() {
            let is_wanted = |entry: &Entry<'_>| *is_loose || ids >> entry.id & 1 == 1;
            let mut expected = record::entries(record).unwrap();
            expected.retain(is_wanted);
            let mut found = record::entries(window.record(at)).unwrap();
            found.retain(|entry| is_wanted(entry) || !entry.value.is_empty());
            prop_assert_eq!(found, expected);
            prop_assert_eq!(columns(&group).record(at, ids).unwrap(), window.record(at));
        }
    }

    #[test]
    fn a_patch_does_what_merging_each_record_does(
        mut records in records(),
        puts in vec(prop::option::of(any_record()), 40),
    ) {
        const VERSIONS: u32 = 9;
        // Without the repeats that no merge leaves.
        let merged = |older: &[u8], newer: &[u8]| merge([older, newer].into_iter(), VERSIONS);
        for (record, is_loose) in records.values_mut() {
            *record = merged(record, record);
            *is_loose = false;
        }
        let group = encode(&records);
        let mut patch = Patch::default();
        for (place, ((record, _), put)) in records.values_mut().zip(&puts).enumerate() {
            if let Some((put, _)) = put && patch.push(place, put, 2) {
                *record = merged(record, put);
            }
        }

        // One of these targets suits the group, unless a record is over half of it.
        for target in (0..16).map(|bits| 1 << bits) {
            let mut patcher = Patcher::new(target, VERSIONS);
            let Some(patched) = patcher.apply(&columns(&group), &patch).unwrap() else { continue };
            let mut builder = GroupBuilder::new(1 << 20);
            let mut record_bytes = 0;
            for (at, (key, (record, _))) in records.iter().enumerate() {
                let found = columns(patched.bytes).record(at, IdSet::MAX).unwrap();
                prop_assert_eq!(record::entries(&found), record::entries(record));
                prop_assert_eq!(columns(patched.bytes).find(key), Ok(Some(at)));
                record_bytes += found.len();
                builder.push(key, record, false);
            }
            builder.finish(&mut Vec::new());
            prop_assert_eq!(patched.ends, builder.ends());
            prop_assert_eq!(patched.record_bytes, record_bytes);
        }
    }

    #[test]
    fn a_key_is_found_only_if_it_is_there(records in records(), others in vec(bytes(), 20)) {
        let group = encode(&records);
        for key in records.keys().chain(&others) {
            let expected = records.keys().position(|stored| stored == key);
            prop_assert_eq!(columns(&group).find(key), Ok(expected));
        }
    }

    #[test]
    fn a_finder_goes_on_from_where_it_is(records in records(), mut keys in vec(bytes(), 20)) {
        let group = encode(&records);
        let mut finder = columns(&group).finder();
        keys.extend(records.keys().step_by(2).cloned());
        keys.sort();
        for key in keys {
            let found = finder.seek(&key).unwrap();
            prop_assert_eq!(found.is_equal, records.contains_key(&key));
            prop_assert_eq!(found.place, records.range(..key).count());
        }
    }

    #[test]
    fn a_changed_byte_never_panics(records in records(), byte: u8) {
        let group = encode(&records);
        for at in 0..group.len().min(200) {
            let mut damaged = group.clone();
            damaged[at] = byte;
            decode_anything(&damaged);
        }
    }
}
