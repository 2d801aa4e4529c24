use std::io::Write;
use std::path::PathBuf;

use harrowdb::{Database, Options};

#[derive(clap::Args)]
pub struct Args {
    /// The database's folder
    db: PathBuf,
    /// A new or empty folder for the copy
    dest: PathBuf,
}

pub fn run(args: &Args, out: &mut dyn Write) -> anyhow::Result<()> {
    let db = Database::open_with(&args.db, Options::new().create(false))?;
    db.backup(&args.dest)?;
    Ok(writeln!(out, "copied {} tables to {:?}", db.table_names().len(), args.dest)?)
}
