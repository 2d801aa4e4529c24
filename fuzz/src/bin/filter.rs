#![no_main]

use harrowdb::{Filter, Row, Scan};
use harrowdb_fuzz::TABLE;

libfuzzer_sys::fuzz_target!(|text: &[u8]| {
    let Ok(filter) = Filter::parse(text) else { return };
    let scan = Scan::all().all_versions().filter(filter);
    let cells = |scan| -> Vec<String> {
        let rows: Vec<Row> = TABLE.scan(scan).unwrap().map(Result::unwrap).collect();
        rows.iter().flat_map(Row::cells).map(|cell| format!("{cell:?}")).collect()
    };
    assert_eq!(cells(scan.clone()), cells(scan.clone().in_pieces(1)));
    cells(scan.reversed());
});
