//! A family's settings under HBase's names, in both directions.

use anyhow::{Result, bail, ensure};
use harrowdb::{Compression, Family};

use super::arguments::{Options, any};
use super::ttl;
use crate::cli::shell::console::Console;
use crate::cli::shell::value::Value;

const WITHOUT_EFFECT: [&str; 16] = [
    "BLOCKCACHE",
    "CACHE_BLOOMS_ON_WRITE",
    "CACHE_DATA_ON_WRITE",
    "CACHE_INDEX_ON_WRITE",
    "COMPRESSION_COMPACT",
    "CONFIGURATION",
    "DATA_BLOCK_ENCODING",
    "EVICT_BLOCKS_ON_CLOSE",
    "INDEX_BLOCK_ENCODING",
    "IN_MEMORY",
    "IN_MEMORY_COMPACTION",
    "IS_MOB",
    "METADATA",
    "MOB_THRESHOLD",
    "PREFETCH_BLOCKS_ON_OPEN",
    "REPLICATION_SCOPE",
];

/// Takes the settings that `options` names. The family keeps its others.
pub fn apply(mut family: Family, options: &mut Options, console: &mut Console) -> Result<Family> {
    check_delete_settings(options, console)?;
    if let Some(versions) = options.take("VERSIONS", Value::integer)? {
        family = family.with_versions(versions);
    }
    if let Some(versions) = options.take("MIN_VERSIONS", Value::integer)? {
        family = family.with_min_versions(versions);
    }
    if let Some(ttl) = options.take("TTL", ttl::parse)? {
        family = family.with_ttl(ttl);
    }
    if let Some(codec) = options.take("COMPRESSION", upper_case)? {
        family = family.with_compression(compression(&codec, console)?);
    }
    if let Some(kind) = options.take("BLOOMFILTER", upper_case)? {
        family = family.with_bloom_filter(bloom_filter(&kind, console)?);
    }
    if let Some(bytes) = options.take("BLOCKSIZE", block_size)? {
        family = family.with_block_size(bytes);
    }
    for key in WITHOUT_EFFECT {
        if options.take(key, any)?.is_some() {
            console.warn(format_args!("{key} has no effect in harrowdb"))?;
        }
    }
    Ok(family)
}

/// A hash that `create` reads back.
pub fn describe(family: &Family) -> String {
    let settings = [
        ("NAME", family.name().replace('\'', r"\'")),
        ("VERSIONS", family.versions().to_string()),
        ("MIN_VERSIONS", family.min_versions().to_string()),
        ("TTL", ttl::show(family.ttl())),
        ("KEEP_DELETED_CELLS", "FALSE".into()),
        ("NEW_VERSION_BEHAVIOR", "true".into()),
        ("COMPRESSION", codec_name(family.compression())),
        ("BLOOMFILTER", if family.bloom_filter() { "ROW" } else { "NONE" }.into()),
        ("BLOCKSIZE", family.block_size().to_string()),
    ];
    format!("{{{}}}", settings.map(|(key, value)| format!("{key} => '{value}'")).join(", "))
}

fn check_delete_settings(options: &mut Options, console: &mut Console) -> Result<()> {
    // It is HBase's default, and so in every description that is pasted from there.
    if options.take("NEW_VERSION_BEHAVIOR", Value::boolean)? == Some(false) {
        console.warn(
            "NEW_VERSION_BEHAVIOR => false has no effect: mutations always apply in write order",
        )?;
    }
    if let Some(keep) = options.take("KEEP_DELETED_CELLS", upper_case)? {
        ensure!(
            keep == "FALSE",
            "KEEP_DELETED_CELLS => {keep:.60} is not supported: a delete removes its cells for good"
        );
    }
    Ok(())
}

fn compression(codec: &str, console: &mut Console) -> Result<Compression> {
    let Some(compression) = Compression::nearest_to(codec) else {
        bail!("Compression {codec:.60} is not supported; use NONE, LZ4 or ZSTD");
    };
    if codec_name(compression) != codec {
        console.warn(format_args!("harrowdb has no {codec}; using {}", codec_name(compression)))?;
    }
    Ok(compression)
}

fn codec_name(compression: Compression) -> String {
    format!("{compression:?}").to_uppercase()
}

fn bloom_filter(kind: &str, console: &mut Console) -> Result<bool> {
    match kind {
        "NONE" | "ROW" => {}
        "ROWCOL" | "ROWPREFIX_FIXED_LENGTH" => {
            console.warn(format_args!("harrowdb has no {kind} bloom filter; using ROW"))?
        }
        _ => bail!("BloomFilter type {kind:.60} is not supported; use NONE or ROW"),
    }
    Ok(kind != "NONE")
}

/// Newer releases of HBase describe it as `65536 B (64KB)`.
fn block_size(value: Value, what: &str) -> Result<u32> {
    let text = value.text(what)?;
    Value::Text(text.split(" B").next().unwrap_or_default().into()).integer(what)
}

fn upper_case(value: Value, what: &str) -> Result<String> {
    Ok(value.text(what)?.to_uppercase())
}
