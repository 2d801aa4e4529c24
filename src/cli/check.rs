use std::io::Write;
use std::path::PathBuf;

use anyhow::bail;
use harrowdb::{CheckReport, Database, Options};

use super::output::one_line;

#[derive(clap::Args)]
pub struct Args {
    /// The database's folder
    db: PathBuf,
}

pub fn run(args: &Args, out: &mut dyn Write) -> anyhow::Result<()> {
    let CheckReport { tables, snapshots, cells, problems, .. } =
        Database::open_with(&args.db, Options::new().create(false))?.check()?;
    if problems.is_empty() {
        return Ok(writeln!(
            out,
            "no damage: {tables} tables, {cells} cells, {snapshots} snapshots"
        )?);
    }
    for problem in &problems {
        // A closed pipe must not turn damage into success.
        let _ = writeln!(out, "{}", one_line(&problem.to_string()));
    }
    bail!("the database is damaged in {} places", problems.len())
}
