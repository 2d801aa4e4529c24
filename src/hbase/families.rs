//! A family's settings, as clients give and get them.
//!
//! A client cannot leave a setting out, and sends `NONE` unless told otherwise. So that means
//! harrowdb's default. Any other wish is kept in an attribute of the table, to be reported as it was made.

use std::time::Duration;

use harrowdb_storage::{Compression, Family, Schema};

use super::column::Column;
use super::failure::{Failure, Outcome};

const NONE: &str = "NONE";
const FOREVER: i32 = i32::MAX;
const BLOOM_FILTERS: [&str; 4] = [NONE, "ROW", "ROWCOL", "ROWPREFIX_FIXED_LENGTH"];

/// The service's `ColumnDescriptor`.
#[derive(Clone, Debug)]
pub struct FamilySettings {
    /// With or without a colon after it.
    pub name: Vec<u8>,
    /// How many versions of a column are kept.
    pub max_versions: i32,
    /// One of HBase's codecs.
    pub compression: String,
    /// One of HBase's kinds of filter.
    pub bloom_filter_type: String,
    /// It has no effect.
    pub in_memory: bool,
    /// It has no effect.
    pub block_cache_enabled: bool,
    /// In seconds. Zero or less, and the greatest number, mean forever.
    pub time_to_live: i32,
}

impl Default for FamilySettings {
    fn default() -> Self {
        Self {
            name: Vec::new(),
            max_versions: 3,
            compression: NONE.to_owned(),
            bloom_filter_type: NONE.to_owned(),
            in_memory: false,
            block_cache_enabled: false,
            time_to_live: FOREVER,
        }
    }
}

impl FamilySettings {
    pub(super) fn to_schema(all: &[Self]) -> Outcome<Schema> {
        let families = all.iter().map(Self::to_family).collect::<Outcome<Vec<_>>>()?;
        let mut schema = Schema::new(families.clone());
        for (settings, family) in all.iter().zip(&families) {
            let wishes = settings.wishes().into_iter().zip(Self::default().wishes());
            for ((setting, wish), _) in wishes.filter(|(wish, default)| wish != default) {
                schema = schema.with_attribute(attribute_name(family, setting), wish);
            }
        }
        Ok(schema)
    }

    pub(super) fn of(family: &Family, schema: &Schema) -> Self {
        let wish = |setting| {
            let kept = schema.attributes().get(&attribute_name(family, setting));
            kept.map(String::as_str)
        };
        // The family may have been altered since the wish was made.
        let compression = match wish("compression") {
            Some(codec) if compression_of(codec) == Some(family.compression()) => codec,
            _ if family.compression() == Compression::Zstd => "ZSTD",
            _ => NONE,
        };
        let bloom_filter_type = wish("bloom_filter").filter(|_| family.bloom_filter());
        let seconds = family.ttl().map(|ttl| ttl.as_millis().div_ceil(1000));
        Self {
            name: format!("{}:", family.name()).into_bytes(),
            max_versions: family.versions().try_into().unwrap_or(i32::MAX),
            compression: compression.to_owned(),
            bloom_filter_type: bloom_filter_type.unwrap_or(NONE).to_owned(),
            in_memory: wish("in_memory") == Some("true"),
            block_cache_enabled: wish("block_cache") == Some("true"),
            time_to_live: seconds.and_then(|seconds| seconds.try_into().ok()).unwrap_or(FOREVER),
        }
    }

    fn to_family(&self) -> Outcome<Family> {
        let name = Column::parse(&self.name)?.family;
        let refusal = |setting: &str, given: &str, choices: &str| {
            Failure::IllegalArgument(format!(
                "family {name:?} cannot have the {setting} '{given:.60}'; use {choices}"
            ))
        };
        let Some(compression) = compression_of(&self.compression.to_uppercase()) else {
            return Err(refusal("compression", &self.compression, "NONE, LZ4, SNAPPY, ZSTD or GZ"));
        };
        if !BLOOM_FILTERS.contains(&self.bloom_filter_type.as_str()) {
            return Err(refusal("bloom filter", &self.bloom_filter_type, "NONE, ROW or ROWCOL"));
        }
        let ttl = match self.time_to_live {
            ..=0 | FOREVER => None,
            seconds => Some(Duration::from_secs(seconds.unsigned_abs().into())),
        };
        // The store refuses 0 versions, in words that fit a negative number too.
        let versions = self.max_versions.try_into().unwrap_or(0);
        Ok(Family::new(name).with_versions(versions).with_compression(compression).with_ttl(ttl))
    }

    /// The settings that a [`Family`] cannot give back.
    fn wishes(&self) -> [(&'static str, String); 4] {
        [
            ("compression", self.compression.to_uppercase()),
            ("bloom_filter", self.bloom_filter_type.clone()),
            ("in_memory", self.in_memory.to_string()),
            ("block_cache", self.block_cache_enabled.to_string()),
        ]
    }
}

fn attribute_name(family: &Family, setting: &str) -> String {
    format!("harrowdb.thrift:{}:{setting}", family.name())
}

/// Clients send `NONE` unless they are told otherwise, so it stands for the default.
fn compression_of(codec: &str) -> Option<Compression> {
    if codec == NONE { Some(Compression::default()) } else { Compression::nearest_to(codec) }
}
