use std::io::Write;
use std::path::PathBuf;

use harrowdb::{Database, DatabaseInfo, Family, Options, SnapshotInfo, TableInfo};
use indicatif::HumanBytes;
use jiff::Timestamp;
use serde_json::{Value, json};

use super::output::{self, Format};

#[derive(clap::Args)]
pub struct Args {
    /// The database's folder
    db: PathBuf,
    #[arg(long, value_enum, default_value_t = Format::Table)]
    format: Format,
}

pub fn run(args: &Args, out: &mut dyn Write) -> anyhow::Result<()> {
    let info = Database::open_with(&args.db, Options::new().create(false))?.info()?;
    match args.format {
        Format::Table => print(&info, out),
        Format::Json => output::json(out, &to_json(&info)),
    }
}

fn families(table: &TableInfo) -> impl Iterator<Item = (&Family, u64)> {
    table.schema.families().iter().zip(table.family_bytes.iter().copied())
}

fn compression(family: &Family) -> String {
    format!("{:?}", family.compression()).to_lowercase()
}

fn print(info: &DatabaseInfo, out: &mut dyn Write) -> anyhow::Result<()> {
    writeln!(
        out,
        "format version {}, {} tables, {} snapshots",
        info.format_version,
        info.tables.len(),
        info.snapshots.len()
    )?;
    for table in &info.tables {
        let (size, state) = (
            HumanBytes(table.family_bytes.iter().sum()),
            if table.is_enabled { "" } else { ", disabled" },
        );
        writeln!(out, "table {}: {size}, {} regions{state}", table.name, table.regions)?;
        for (family, bytes) in families(table) {
            let ttl =
                family.ttl().map_or("none".to_owned(), |ttl| format!("{} s", ttl.as_secs_f64()));
            let (name, versions) = (family.name(), family.versions());
            writeln!(
                out,
                "  family {name}: {}, versions {versions}, TTL {ttl}, compression {}",
                HumanBytes(bytes),
                compression(family)
            )?;
        }
    }
    for SnapshotInfo { name, table, created_at, .. } in &info.snapshots {
        let time = Timestamp::from_millisecond(*created_at)
            .map_or(created_at.to_string(), |time| time.to_string());
        writeln!(out, "snapshot {name}: of table {table}, taken {time}")?;
    }
    Ok(())
}

fn to_json(info: &DatabaseInfo) -> Value {
    let family = |(family, bytes): (&Family, u64)| {
        json!({
            "name": family.name(),
            "bytes": bytes,
            "versions": family.versions(),
            "min_versions": family.min_versions(),
            "ttl_millis": family.ttl().map(|ttl| ttl.as_millis() as u64),
            "compression": compression(family),
            "bloom_filter": family.bloom_filter(),
            "block_size": family.block_size(),
        })
    };
    let table = |table: &TableInfo| {
        json!({
            "name": table.name,
            "enabled": table.is_enabled,
            "bytes": table.family_bytes.iter().sum::<u64>(),
            "regions": table.regions,
            "families": Vec::from_iter(families(table).map(family)),
        })
    };
    let snapshot = |snapshot: &SnapshotInfo| json!({ "name": snapshot.name, "table": snapshot.table, "created_at": snapshot.created_at });
    json!({
        "format_version": info.format_version,
        "tables": Vec::from_iter(info.tables.iter().map(table)),
        "snapshots": Vec::from_iter(info.snapshots.iter().map(snapshot)),
    })
}
