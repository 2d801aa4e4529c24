use anyhow::{Context, Result};
use harrowdb::{JavaBytes, Scan, Table};

use super::column::Column;

/// The number in a counter. A cell of another width fails in HBase's words.
pub fn read(table: &Table, row: &[u8], column: &Column) -> Result<Option<i64>> {
    let (family, qualifier) = column.single();
    let row = table.get_with(row, &Scan::all().column(family, qualifier))?;
    let decode = |bytes: &[u8]| {
        let width = bytes.len();
        i64::from_java_bytes(bytes)
            .with_context(|| format!("Field is not a long, it's {width} bytes wide"))
    };
    row.as_ref().and_then(|row| row.value(family, qualifier)).map(decode).transpose()
}
