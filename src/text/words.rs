//! Small pieces of messages.

/// Such as `1 row` and `2 rows`.
pub fn counted(count: impl ToString, noun: &str) -> String {
    let count = count.to_string();
    format!("{count} {noun}{}", if count == "1" { "" } else { "s" })
}

#[cfg(not(feature = "arrow"))]
pub const NO_PARQUET: &str =
    "this build has no Parquet; get it with `make install`, or build with `--features arrow`";
