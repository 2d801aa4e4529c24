//! harrowdb, with its default settings.

use std::path::Path;

use anyhow::{Context, Result};
use harrowdb::{Database, RowKey, Table};

use super::engine::{Engine, ShapeEngine, StandardEngine, get_each};
use crate::results::HARROWDB;
use crate::shape::{self, Shape};
use crate::standard::{self, FAMILY, Standard, checksum};

pub struct Harrow(Table);

impl Engine for Harrow {
    const NAME: &str = HARROWDB;

    fn version(&self) -> Option<String> {
        None
    }

    fn compact(&self) -> Result<()> {
        Ok(self.0.compact()?)
    }

    fn scan(&self) -> Result<u64> {
        Ok(shape::scan(&self.0)?)
    }
}

impl StandardEngine for Harrow {
    fn create(folder: &Path, _: &Standard) -> Result<Self> {
        Self::new(folder)
    }

    fn load(&self, standard: &Standard) -> Result<()> {
        Ok(standard.load(&self.0)?)
    }

    fn bulk_load(&self, standard: &Standard) -> Result<()> {
        Ok(standard.bulk_load(&self.0).map(drop)?)
    }

    fn get(&self, keys: &[RowKey]) -> Result<u64> {
        get_each(keys, |key| {
            let row = self.0.get(key)?.context("harrowdb lacks a row")?;
            Ok(row.cells().map(|cell| checksum(cell.value())).sum())
        })
    }

    fn rewrite(&self, _: &Standard) -> Result<()> {
        Ok(standard::rewrite(&self.0).map(drop)?)
    }

    fn rewrite_atomic(&self, _: &Standard) -> Result<()> {
        Ok(standard::rewrite_atomic(&self.0).map(drop)?)
    }
}

impl ShapeEngine for Harrow {
    fn create(folder: &Path, _: &Shape) -> Result<Self> {
        Self::new(folder)
    }

    fn load(&self, shape: &Shape) -> Result<()> {
        Ok(shape.load(&self.0)?)
    }
}

impl Harrow {
    fn new(folder: &Path) -> Result<Self> {
        Ok(Self(Database::open(folder)?.create_table("standard", [FAMILY])?))
    }
}
