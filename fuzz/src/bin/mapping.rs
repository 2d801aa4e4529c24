#![no_main]

use harrowdb::Schema;
use harrowdb::internal::SourceOptions;
use harrowdb::mapping::Mapping;
use harrowdb_fuzz::TABLE;

// The first line is a mapping in any of its spellings, and the others are stored values.
libfuzzer_sys::fuzz_target!(|text: &str| {
    let (spelling, values) = text.split_once('\n').unwrap_or((text, ""));
    let from_option = |name| {
        let options = SourceOptions::parse([("tableName", "t"), (name, spelling)]).ok()?;
        options.mapping(&TABLE).ok()
    };
    let saved = Schema::new(["a"]).with_attribute("harrowdb.mapping", spelling);
    let options = ["columns", "hbase.columns.mapping", "catalog"].map(from_option);
    for mapping in options.into_iter().chain(Mapping::saved(&saved)).flatten() {
        assert_eq!(
            Mapping::saved(&mapping.save_in(Schema::new(["a"]))).unwrap().as_ref(),
            Some(&mapping)
        );
        for stored in values.lines().map(str::as_bytes) {
            for (position, column) in mapping.columns().iter().enumerate() {
                let _ = column.decode(stored).map(|value| column.encode(value));
                let _ = mapping.read_from_key("t", stored, position);
            }
            let _ = mapping.row_key(|_| Some(stored));
        }
    }
});
