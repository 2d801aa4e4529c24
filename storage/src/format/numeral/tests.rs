use proptest::collection::vec;
use proptest::prelude::*;

use super::calendar::Date;
use super::*;

/// The values as they come back, if they are stored as integers.
fn stored(values: &[impl AsRef<str>]) -> Option<Vec<String>> {
    let mut integers = Vec::new();
    let texts = values.iter().map(|value| value.as_ref().as_bytes());
    let spelling = Spelling::of(texts, &mut integers)?;
    Some(integers.into_iter().map(|integer| spelled(spelling, integer)).collect())
}

fn spelled(spelling: Spelling, integer: i64) -> String {
    let mut room = [0; ROOM];
    let length = spelling.spell(integer, &mut room);
    String::from_utf8(room[..length].to_vec()).unwrap()
}

#[test]
fn the_usual_spellings_are_stored_as_integers() {
    for values in [
        &["0", "-7", "99999999", "100000000", "-999999999999999999"][..],
        &["0.00", "-0.05", "12.50", "1234567890123456.78"],
        &["1.0", "-2.25", "0.000000001"],
        &["10", "0.5"],
        &["0000-01-01", "2024-02-29", "9999-12-31"],
        &["1969-12-31T23:59:59.999999Z", "0000-01-01T00:00:00Z", "9999-12-31T23:59:59.5Z"],
        &["2013-01-31T10:00:00"],
        &["2013-01-31 10:00:00.000", "1900-01-31 10:00:00.120"],
    ] {
        assert_eq!(stored(values).unwrap(), values);
    }
}

#[test]
fn any_other_text_stays_text() {
    let numbers = "- -0 -0.0 007 +1 1. .5 1.2.3 1e5 1,5 1234567890123456789";
    let dates = "2023-02-29 1900-02-29 2013-00-10 2013-04-31 2013-1-31 2013-01-31T";
    let times = "T24:00:00 T23:59:60 T10:00 T10:00:00. T10:00:00.1234567 T10:00:00+01:00";
    let times = times.split(' ').map(|time| format!("2013-01-31{time}"));
    for value in numbers.split(' ').chain(dates.split(' ')).map(String::from).chain(times) {
        assert_eq!(stored(&[&value]), None, "{value}");
    }
    for values in [["", "1"], ["1.5", "2.50"], ["1", "2013-01-31"], ["999999999999999999", "0.1"]] {
        assert_eq!(stored(&values), None, "{values:?}");
    }
}

#[test]
fn each_date_is_one_day_after_the_last() {
    let mut days = -719_528;
    for year in 0..=9999 {
        for (month, day) in (1..=12).flat_map(|month| (1..=31).map(move |day| (month, day))) {
            let Some(found) = Date { year, month, day }.to_days() else { continue };
            let back = Date::from_days(found);
            assert_eq!((found, back.year, back.month, back.day), (days, year, month, day));
            days += 1;
        }
    }
    assert_eq!(days, 2_932_897);
    assert_eq!(Numeral::parse(b"1970-01-01").unwrap().digits, 0);
}

proptest! {
    #![proptest_config(crate::format::seeded())]

    #[test]
    fn an_integer_is_spelled_as_rust_does(integer: i64, shift in 0..64u32) {
        let spelling = Spelling::from_bytes([0; 3]).unwrap();
        prop_assert_eq!(spelled(spelling, integer >> shift), (integer >> shift).to_string());
    }

    #[test]
    fn what_is_stored_as_integers_comes_back(values in vec("-?[019]{0,3}(\\.[019]{0,11})?", 1..3)) {
        prop_assert!(stored(&values).is_none_or(|back| back == values));
    }

    #[test]
    fn any_integer_has_room(style in 0..5u8, scale in 0..19u8, least in 0..2u8, integer: i64) {
        if let Some(spelling) = Spelling::from_bytes([style, scale, least]) {
            prop_assert!(spelled(spelling, integer).len() <= 27);
        }
    }
}
