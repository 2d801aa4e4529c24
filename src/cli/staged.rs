use std::io::Write;
use std::path::PathBuf;

use harrowdb::staged::StagedWrite;
use harrowdb::{Database, Options};

#[derive(clap::Args)]
pub struct Args {
    /// The database's folder
    db: PathBuf,
    /// Apply this write, all or nothing
    #[arg(long, value_name = "ID")]
    apply: Option<String>,
    /// Remove this write without applying it
    #[arg(long, value_name = "ID", conflicts_with = "apply")]
    discard: Option<String>,
}

pub fn run(args: &Args, out: &mut dyn Write) -> anyhow::Result<()> {
    if let Some(id) = &args.apply {
        let write = StagedWrite::open(&args.db, id)?;
        match write.apply(&Database::open_with(&args.db, Options::new().create(false))?)? {
            Some(report) => writeln!(out, "{report}")?,
            None => writeln!(out, "{id} was applied before; nothing changed")?,
        }
    } else if let Some(id) = &args.discard {
        StagedWrite::open(&args.db, id)?.discard()?;
    } else {
        for write in StagedWrite::list(&args.db)? {
            let state = if write.is_sealed() { "ready" } else { "unfinished" };
            match write.table_name() {
                Ok(table) => writeln!(out, "{}  {state:10}  {table}", write.id())?,
                Err(error) => writeln!(out, "{}  {:10}  {error}", write.id(), "unreadable")?,
            }
        }
    }
    Ok(())
}
