#![no_main]

use harrowdb::internal::{Conventions, Inference, parse_key_spec};
use harrowdb::mapping::{Column, ColumnType};
use harrowdb_fuzz::TABLE;

// The lines are a key spec, a header, and records.
libfuzzer_sys::fuzz_target!(|text: &str| {
    let mut lines = text.lines();
    let (Some(spec), Some(header)) = (lines.next(), lines.next()) else { return };
    let columns = Vec::from_iter(header.split('|').map(str::to_owned));
    let Ok(key) = parse_key_spec(spec, &columns) else { return };
    assert!(key.iter().all(|part| columns.iter().any(|column| column == part.column())));
    let field = |name: &String| Column::new(name, ColumnType::Text).in_cell("a", name);
    let fields = Vec::from_iter(columns.iter().map(field));
    let inference = Inference::new(Some(TABLE.clone()), &fields, key, Conventions::default());
    let Ok(mut inference) = inference else { return };
    let records = Vec::from_iter(lines.map(|line| Vec::from_iter(line.split('|'))));
    let sample = |field| records.iter().filter_map(|record| record.get(field).copied()).collect();
    if inference.settle_key(sample).is_ok() {
        for record in &records {
            let _ = inference.row_key(|field| record.get(field).map(|text| text.as_bytes()));
            inference.observe(|field| record.get(field).copied(), &[]);
        }
        let _ = inference.finish();
    }
});
