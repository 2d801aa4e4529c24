//! The engine's settings.

use std::sync::Arc;

use rocksdb::{BlockBasedOptions, Cache, DBCompressionType, LogLevel, MergeOperands};

use super::Checked;
use super::expiry::Expiry;
use crate::clock::Clock;
use crate::error::StoreResult;
use crate::format::merge::merge;
use crate::model::{Compression, Family};
use crate::options::Options;

pub fn cache(options: &Options) -> Cache {
    // Lock-free, unlike the LRU cache. Zero lets it size its own table.
    Cache::new_hyper_clock_cache(options.cache_size, 0)
}

pub fn database(options: &Options) -> StoreResult<rocksdb::Options> {
    let cores = std::thread::available_parallelism().map_or(2, usize::from).clamp(2, 16);
    let mut db = common()?;
    db.set_max_open_files(file_limit().min(options.max_open_files.into()) as i32);
    // One shard, so that the limit holds whichever files are open.
    db.set_table_cache_num_shard_bits(0);
    db.set_db_write_buffer_size(options.write_buffer_size);
    // Bounds the log that an idle family keeps alive, and with it the time to recover.
    db.set_max_total_wal_size((options.write_buffer_size as u64).saturating_mul(2));
    // Opening then fails if a closed log is missing or short. `logs.rs` covers the newest.
    db.set_track_and_verify_wals_in_manifest(true);
    db.set_max_background_jobs(cores as i32);
    // One batch can go to the log while another goes to the write buffer.
    db.set_enable_pipelined_write(true);
    db.set_log_level(LogLevel::Warn);
    db.set_keep_log_file_num(2);
    Ok(db)
}

/// A quarter of what the process may open. The rest is for its other work, for files being written,
/// and for the descriptor that RocksDB keeps for each family created since it opened.
fn file_limit() -> u64 {
    #[cfg(unix)]
    if let Ok(limit) = rlimit::Resource::NOFILE.get_soft() {
        return limit / 4;
    }
    u64::MAX
}

pub fn family(family: &Family, cache: &Cache, clock: &Arc<Clock>) -> StoreResult<rocksdb::Options> {
    let mut blocks = BlockBasedOptions::default();
    blocks.set_block_size(family.block_size() as usize);
    blocks.set_block_cache(cache);
    blocks.set_cache_index_and_filter_blocks(true);
    blocks.set_pin_l0_filter_and_index_blocks_in_cache(true);
    if family.bloom_filter() {
        blocks.set_bloom_filter(10.0, false);
    }

    let mut options = common()?;
    options.set_block_based_table_factory(&blocks);
    options.set_compression_type(match family.compression() {
        Compression::None => DBCompressionType::None,
        Compression::Lz4 => DBCompressionType::Lz4,
        Compression::Zstd => DBCompressionType::Zstd,
    });
    let versions = family.versions();
    options.set_merge_operator_associative(
        "harrowdb.records",
        move |_: &[u8], stored: Option<&[u8]>, puts: &MergeOperands| {
            Some(merge(stored.into_iter().chain(puts), versions))
        },
    );
    // A factory, since the bindings leave a plain filter dangling once these options drop.
    options.set_compaction_filter_factory(Expiry {
        retention: family.retention(),
        clock: clock.clone(),
    });
    Ok(options)
}

/// The settings that the bindings have no setter for. Files would otherwise carry the name of the
/// machine that wrote them; and every read walks the unflushed range deletes, so they must be few.
fn common() -> StoreResult<rocksdb::Options> {
    rocksdb::Options::default()
        .get_options_from_string("db_host_id=;memtable_max_range_deletions=256")
        .checked()
}
