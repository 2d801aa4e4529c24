//! harrowdb, with its default settings.

use std::path::Path;

use anyhow::{Context, Result};
use harrowdb::{Database, RowKey, Table};

use super::engine::Engine;
use crate::results::HARROWDB;
use crate::standard::{self, FAMILY, Standard, checksum};

pub struct Harrow(Table);

impl Engine for Harrow {
    const NAME: &str = HARROWDB;

    fn create(folder: &Path) -> Result<Self> {
        Ok(Self(Database::open(folder)?.create_table("standard", [FAMILY])?))
    }

    fn load(&self, standard: &Standard) -> Result<()> {
        Ok(standard.load(&self.0)?)
    }

    fn bulk_load(&self, standard: &Standard) -> Result<()> {
        Ok(standard.bulk_load(&self.0).map(drop)?)
    }

    fn compact(&self) -> Result<()> {
        Ok(self.0.compact()?)
    }

    fn scan(&self) -> Result<u64> {
        Ok(standard::scan(&self.0)?)
    }

    fn get(&self, key: RowKey) -> Result<u64> {
        let row = self.0.get(key)?.context("harrowdb lacks a row")?;
        Ok(row.cells().map(|cell| checksum(cell.value())).sum())
    }

    fn rewrite(&self, _: &Standard) -> Result<()> {
        Ok(standard::rewrite(&self.0).map(drop)?)
    }

    fn rewrite_atomic(&self, _: &Standard) -> Result<()> {
        Ok(standard::rewrite_atomic(&self.0).map(drop)?)
    }
}
