//! A family's settings, as `info` and the cells format spell them.

use std::time::Duration;

use anyhow::Context;
use harrowdb_storage::{Compression, Family};
use serde::{Deserialize, Serialize};

const COMPRESSIONS: [(Compression, &str); 3] =
    [(Compression::None, "none"), (Compression::Lz4, "lz4"), (Compression::Zstd, "zstd")];

#[derive(Serialize, Deserialize)]
pub struct FamilyJson {
    name: String,
    versions: u32,
    min_versions: u32,
    ttl_millis: Option<u64>,
    pub compression: String,
    bloom_filter: bool,
    block_size: u32,
}

impl FamilyJson {
    pub fn of(family: &Family) -> anyhow::Result<Self> {
        let compression = COMPRESSIONS.iter().find(|(known, _)| *known == family.compression());
        Ok(Self {
            name: family.name().to_owned(),
            versions: family.versions(),
            min_versions: family.min_versions(),
            ttl_millis: family.ttl().map(|ttl| ttl.as_millis().try_into()).transpose()?,
            compression: compression.context("a family's compression has no name")?.1.to_owned(),
            bloom_filter: family.bloom_filter(),
            block_size: family.block_size(),
        })
    }

    pub fn into_family(self) -> anyhow::Result<Family> {
        let compression = COMPRESSIONS.iter().find(|(_, name)| *name == self.compression);
        let (compression, _) =
            compression.with_context(|| format!("unknown compression {:?}", self.compression))?;
        Ok(Family::new(self.name)
            .with_versions(self.versions)
            .with_min_versions(self.min_versions)
            .with_ttl(self.ttl_millis.map(Duration::from_millis))
            .with_compression(*compression)
            .with_bloom_filter(self.bloom_filter)
            .with_block_size(self.block_size))
    }
}
