//! DuckDB, in a Python process that lasts as long as the store. `duckdb_store.py` has its set-up.
//!
//! The rows to load reach that process beforehand, so making them is no part of DuckDB's time.

use std::cell::RefCell;
use std::fs;
use std::path::{Path, PathBuf};
use std::process::Command;

use anyhow::{Context, Result};
use harrowdb::RowKey;

use super::engine::{Engine, ROWS_PER_BATCH, ShapeEngine, StandardEngine};
use crate::shape::Shape;
use crate::standard::{QUALIFIERS, Standard};
use crate::worker::Worker;

const SCRIPT: &str = concat!(env!("CARGO_MANIFEST_DIR"), "/duckdb_store.py");

pub struct Duck {
    process: RefCell<Worker>,
    folder: PathBuf,
    version: String,
}

/// The rows to load, end to end. Keys are all of one length, and so are qualifiers and values.
#[derive(Default)]
struct Input {
    keys: Vec<u8>,
    qualifiers: Vec<u8>,
    values: Vec<u8>,
}

impl Engine for Duck {
    const NAME: &str = "DuckDB";

    fn version(&self) -> Option<String> {
        Some(self.version.clone())
    }

    fn compact(&self) -> Result<()> {
        self.run("compact")
    }

    fn scan(&self) -> Result<u64> {
        self.checksum_of("scan")
    }
}

impl StandardEngine for Duck {
    fn create(folder: &Path, standard: &Standard) -> Result<Self> {
        let mut input = Input::default();
        for row in 0..standard.rows {
            input.keys.extend_from_slice(standard.key(row).as_ref());
            for (qualifier, value) in QUALIFIERS.iter().zip(Standard::values(row)) {
                input.add_cell(qualifier.as_bytes(), &value);
            }
        }
        input.save(folder)?;
        Self::start(folder, "columns", QUALIFIERS.len() as u64, ROWS_PER_BATCH)
    }

    fn load(&self, _: &Standard) -> Result<()> {
        self.run("load")
    }

    fn bulk_load(&self, _: &Standard) -> Result<()> {
        self.run("bulk_load")
    }

    fn get(&self, keys: &[RowKey]) -> Result<u64> {
        let keys = Vec::from_iter(keys.iter().map(RowKey::as_ref));
        fs::write(self.folder.join("wanted"), keys.concat())?;
        self.checksum_of("get")
    }

    fn rewrite(&self, _: &Standard) -> Result<()> {
        self.run("rewrite")
    }

    fn rewrite_atomic(&self, _: &Standard) -> Result<()> {
        self.run("rewrite_atomic")
    }
}

impl ShapeEngine for Duck {
    fn layout(shape: &Shape) -> Option<&'static str> {
        needs_map(shape).then_some("a `MAP` for each row")
    }

    fn create(folder: &Path, shape: &Shape) -> Result<Self> {
        let mut input = Input::default();
        for row in 0..shape.rows {
            input.keys.extend_from_slice(shape.key(row).as_ref());
            (shape.cells)(row, &mut |qualifier, value| input.add_cell(qualifier, value));
        }
        input.save(folder)?;
        let layout = if needs_map(shape) { "map" } else { "columns" };
        Self::start(folder, layout, shape.cells_per_row, shape.rows_per_batch)
    }

    fn load(&self, _: &Shape) -> Result<()> {
        self.run("load")
    }
}

/// The shapes with several cells in a row have far too many qualifiers for a column each.
fn needs_map(shape: &Shape) -> bool {
    shape.cells_per_row > 1
}

impl Duck {
    fn start(folder: &Path, layout: &str, cells_per_row: u64, rows_per_batch: u64) -> Result<Self> {
        let mut python = Command::new("python3");
        python.arg(SCRIPT).arg(folder).arg(layout);
        python.args([cells_per_row.to_string(), rows_per_batch.to_string()]);
        let mut process = Worker::start(Self::NAME, &mut python)?;
        // The first answer also shows that the start-up is over.
        let (version, _) = process.ask("version")?;
        Ok(Self { process: RefCell::new(process), folder: folder.to_owned(), version })
    }

    fn run(&self, request: &str) -> Result<()> {
        self.process.borrow_mut().ask(request).map(drop)
    }

    fn checksum_of(&self, request: &str) -> Result<u64> {
        let (answer, _) = self.process.borrow_mut().ask(request)?;
        answer.parse().with_context(|| format!("DuckDB answered {answer:?} to {request}"))
    }
}

impl Input {
    fn add_cell(&mut self, qualifier: &[u8], value: &[u8]) {
        self.qualifiers.extend_from_slice(qualifier);
        self.values.extend_from_slice(value);
    }

    fn save(self, folder: &Path) -> std::io::Result<()> {
        fs::write(folder.join("keys"), self.keys)?;
        fs::write(folder.join("qualifiers"), self.qualifiers)?;
        fs::write(folder.join("values"), self.values)
    }
}
