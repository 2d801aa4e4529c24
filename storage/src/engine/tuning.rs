//! The engine's settings.

use rocksdb::{BlockBasedOptions, DBCompressionType, LogLevel, MergeOperands};

use super::cache::Cache;
use super::checked::Checked;
use super::space::{self, DELTA, SEGMENTS, Space};
use crate::error::StoreResult;
use crate::format::merge::{merge, merge_in_delta};
use crate::model::{Compression, Family};
use crate::options::Options;

/// The name is stored in each file, and is that of format 1.
const MERGE_OPERATOR: &str = "harrowdb.records";
/// The delta is flushed this many bytes at a time.
const DELTA_BUFFER: usize = 64 << 20;
/// The engine gives a write buffer its memory this much at a time.
const USUAL_ARENA_BLOCK: usize = 1 << 20;
/// Twice the usual number, so that a fold most often takes the delta's files before a compaction has
/// written them again for nothing. Each costs a get a look in a filter.
const MOST_UNCOMPACTED_FILES: i32 = 8;
/// Enough for the generation that is being folded, and for what is written meanwhile.
const MOST_FILES_WHILE_DEFERRING: i32 = 32;

pub fn database(options: &Options) -> StoreResult<rocksdb::Options> {
    let cores = std::thread::available_parallelism().map_or(2, usize::from).clamp(2, 16);
    let mut db = common()?;
    db.set_max_open_files(most_open_files(options) as i32);
    // One shard, so that the limit holds whichever files are open.
    db.set_table_cache_num_shard_bits(0);
    db.set_db_write_buffer_size(options.write_buffer_size);
    // Bounds the log that an unflushed note keeps alive, and with it the time to recover.
    db.set_max_total_wal_size(2 * options.write_buffer_size.min(DELTA_BUFFER) as u64);
    // Opening then fails if a closed log is missing or short. `logs.rs` covers the newest.
    db.set_track_and_verify_wals_in_manifest(true);
    db.set_max_background_jobs(cores as i32);
    // One batch can go to the log while another goes to the write buffer.
    db.set_enable_pipelined_write(true);
    db.set_log_level(LogLevel::Warn);
    // It gains a line for each segment that is opened, for as long as the database is.
    db.set_max_log_file_size(1 << 20);
    db.set_keep_log_file_num(2);
    Ok(db)
}

/// How many data files an engine may keep open.
pub fn most_open_files(options: &Options) -> usize {
    file_limit().min(options.max_open_files.into()) as usize
}

/// A quarter of what the process may open. The rest is for its other work, and files being written.
fn file_limit() -> u64 {
    #[cfg(unix)]
    if let Ok(limit) = rlimit::Resource::NOFILE.get_soft() {
        return limit / 4;
    }
    u64::MAX
}

/// The settings of a column family, by its name. `families` are the catalog's.
pub fn space(
    name: &str,
    families: &[(u64, Family)],
    cache: &Cache,
    user_options: &Options,
) -> StoreResult<rocksdb::Options> {
    let mut options = common()?;
    options.set_disable_auto_compactions(!user_options.works_in_background);
    // A buffer is charged for whole blocks, so one as large as the user's limit would flush each put.
    options.set_arena_block_size(USUAL_ARENA_BLOCK.min(user_options.write_buffer_size / 16));
    if name == rocksdb::DEFAULT_COLUMN_FAMILY_NAME {
        return Ok(options);
    }

    let mut blocks = BlockBasedOptions::default();
    blocks.set_block_size(8 << 10);
    blocks.set_block_cache(&cache.blocks());
    blocks.set_cache_index_and_filter_blocks(true);
    blocks.set_pin_l0_filter_and_index_blocks_in_cache(true);
    options.set_compression_type(DBCompressionType::Lz4);

    if name == SEGMENTS.name {
        options.set_disable_auto_compactions(true);
    } else if name == DELTA.name {
        // Its files alone have a filter. One on the write buffer costs puts more than it gives gets.
        blocks.set_bloom_filter(10.0, false);
        options.set_merge_operator_associative(MERGE_OPERATOR, merge_by_tag);
        options.set_write_buffer_size(DELTA_BUFFER);
        // One more than usual, so that writers need not wait for a flush that a fold slows down.
        options.set_max_write_buffer_number(3);
        options.set_level_zero_file_num_compaction_trigger(MOST_UNCOMPACTED_FILES);
        // The engine also compacts them once they are as large as this.
        let level_bytes = 2 * MOST_UNCOMPACTED_FILES as u64 * DELTA_BUFFER as u64;
        options.set_max_bytes_for_level_base(level_bytes);
        // Writers are slowed, and then stopped, only if even a deferred compaction falls behind.
        let deferred_files = most_deferred_files(user_options);
        options.set_level_zero_slowdown_writes_trigger(deferred_files + 12);
        options.set_level_zero_stop_writes_trigger(deferred_files + 28);
    } else {
        blocks.set_bloom_filter(10.0, false);
        // One that the catalog lacks is about to be dropped.
        let family = families.iter().find(|(id, _)| Space::family_named(name) == Some(*id));
        let versions = family.map_or(1, |(_, family)| family.versions());
        options.set_merge_operator_associative(
            MERGE_OPERATOR,
            move |_: &[u8], stored: Option<&[u8]>, puts: &MergeOperands| {
                Some(merge(stored.into_iter().chain(puts), versions))
            },
        );
    }
    options.set_block_based_table_factory(&blocks);
    Ok(options)
}

/// The delta's settings that change while compactions are put off, by their names in the engine.
pub fn delta_compactions(options: &Options, is_deferring: bool) -> [(&'static str, String); 2] {
    let files = if is_deferring { most_deferred_files(options) } else { MOST_UNCOMPACTED_FILES };
    // The engine writes a file with none below it again as soon as the snapshots before it close.
    let delay_seconds = if is_deferring { 3600 } else { 0 };
    [
        ("level0_file_num_compaction_trigger", files.to_string()),
        ("bottommost_file_compaction_delay", delay_seconds.to_string()),
    ]
}

/// A scan opens all uncompacted files at once, so a low limit on open files allows fewer.
pub fn most_deferred_files(options: &Options) -> i32 {
    let affordable = most_open_files(options) as i32 / 8;
    affordable.clamp(MOST_UNCOMPACTED_FILES, MOST_FILES_WHILE_DEFERRING)
}

/// The tag of a key in the delta is the number of versions that its family keeps.
fn merge_by_tag(key: &[u8], stored: Option<&[u8]>, puts: &MergeOperands) -> Option<Vec<u8>> {
    let versions = space::tag_of(key).map_or(1, u32::from);
    Some(merge_in_delta(stored.into_iter().chain(puts), versions))
}

pub fn segment_files(compression: Compression) -> StoreResult<rocksdb::Options> {
    let mut blocks = BlockBasedOptions::default();
    // Any group but the very smallest is a block by itself.
    blocks.set_block_size(256);
    let mut options = common()?;
    options.set_block_based_table_factory(&blocks);
    options.set_compression_type(match compression {
        Compression::None => DBCompressionType::None,
        Compression::Lz4 => DBCompressionType::Lz4,
        Compression::Zstd => DBCompressionType::Zstd,
    });
    // With shortened keys in its index, a seek to just after a group would still read that group.
    let exact_index = "block_based_table_factory={index_shortening=kNoShortening}";
    options.get_options_from_string(exact_index).checked()
}

/// The settings that the bindings have no setter for. Files would otherwise carry the name of the
/// machine that wrote them; and every read walks the unflushed range deletes, so they must be few.
fn common() -> StoreResult<rocksdb::Options> {
    rocksdb::Options::default()
        .get_options_from_string("db_host_id=;memtable_max_range_deletions=256")
        .checked()
}
