//! TPC-H's tables, as Parquet files. `tpch_tables.py` has their columns.

use std::fmt::Display;
use std::fs::{self, File};
use std::io::{self, BufWriter, Write};
use std::path::{Path, PathBuf};
use std::process::Command;

use tpchgen::generators::{
    CustomerGenerator, LineItemGenerator, NationGenerator, OrderGenerator, PartGenerator,
    PartSuppGenerator, RegionGenerator, SupplierGenerator,
};

use crate::contest::finish;

const SCRIPT: &str = concat!(env!("CARGO_MANIFEST_DIR"), "/tpch_tables.py");

pub struct Table {
    pub name: &'static str,
    /// Its primary key, of integers.
    pub key: &'static [&'static str],
    write_lines: fn(f64, &Path) -> io::Result<()>,
}

macro_rules! table {
    ($name:literal, $key:expr, $generator:ident) => {
        Table {
            name: $name,
            key: &$key,
            write_lines: |scale, path| write_lines($generator::new(scale, 1, 1).iter(), path),
        }
    };
}

pub const LINEITEM: Table = table!("lineitem", ["l_orderkey", "l_linenumber"], LineItemGenerator);

pub const TABLES: [Table; 8] = [
    table!("region", ["r_regionkey"], RegionGenerator),
    table!("nation", ["n_nationkey"], NationGenerator),
    table!("supplier", ["s_suppkey"], SupplierGenerator),
    table!("customer", ["c_custkey"], CustomerGenerator),
    table!("part", ["p_partkey"], PartGenerator),
    table!("partsupp", ["ps_partkey", "ps_suppkey"], PartSuppGenerator),
    table!("orders", ["o_orderkey"], OrderGenerator),
    LINEITEM,
];

impl Table {
    pub fn file_in(&self, folder: &Path) -> PathBuf {
        folder.join(self.name).with_extension("parquet")
    }

    pub fn key_spec(&self) -> String {
        Vec::from_iter(self.key.iter().map(|column| format!("i64({column})"))).join("+")
    }

    pub fn write_parquet(&self, scale: f64, parquet: &Path) -> anyhow::Result<()> {
        let lines = parquet.with_extension("tbl");
        (self.write_lines)(scale, &lines)?;
        finish(Command::new("python3").args([SCRIPT, self.name]).args([&lines, parquet]))?;
        Ok(fs::remove_file(lines)?)
    }
}

fn write_lines(rows: impl Iterator<Item: Display>, path: &Path) -> io::Result<()> {
    let mut file = BufWriter::new(File::create(path)?);
    for row in rows {
        writeln!(file, "{}", row.to_string().trim_end_matches('|'))?;
    }
    file.flush()
}
