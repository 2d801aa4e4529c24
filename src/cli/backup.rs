use std::io::Write;
use std::path::PathBuf;

use super::database::open_existing;
use super::output::counted;

#[derive(clap::Args)]
pub struct Args {
    /// The database's folder
    db: PathBuf,
    /// A new or empty folder for the copy
    dest: PathBuf,
}

pub fn run(args: &Args, out: &mut dyn Write) -> anyhow::Result<()> {
    let db = open_existing(&args.db)?;
    db.backup(&args.dest)?;
    Ok(writeln!(out, "copied {} to {:?}", counted(db.table_names().len(), "table"), args.dest)?)
}
