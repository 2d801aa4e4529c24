#![no_main]

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| harrowdb_storage::fault::decode_anything(bytes));
