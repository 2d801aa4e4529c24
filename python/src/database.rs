use std::path::PathBuf;

use harrowdb::{Options, StoreError};
use pyo3::prelude::*;

use crate::error::without_gil;
use crate::read::View;

/// An open database. It closes when this, and every view of it, is gone.
#[pyclass(frozen, module = "harrowdb._native")]
pub struct Database(pub harrowdb::Database);

#[pymethods]
impl Database {
    #[new]
    fn new(py: Python<'_>, path: PathBuf, create: bool) -> PyResult<Self> {
        let options = Options::new().create(create);
        without_gil(py, || Ok(Self(harrowdb::Database::open_with(path, options)?)))
    }

    fn table_names(&self) -> Vec<String> {
        self.0.table_names()
    }

    fn view(&self, py: Python<'_>, table: &str) -> PyResult<View> {
        without_gil(py, || Ok(View(self.0.table(table)?.view()?)))
    }

    fn snapshot_names(&self, py: Python<'_>) -> PyResult<Vec<String>> {
        without_gil(py, || Ok(self.0.snapshots()?.into_iter().map(|info| info.name).collect()))
    }

    fn create_snapshot(&self, py: Python<'_>, table: &str, name: &str) -> PyResult<()> {
        without_gil(py, || Ok(self.0.create_snapshot(table, name)?))
    }

    fn delete_snapshot(&self, py: Python<'_>, name: &str) -> PyResult<()> {
        without_gil(py, || Ok(self.0.delete_snapshot(name)?))
    }

    fn release_snapshot(&self, py: Python<'_>, name: &str) -> PyResult<bool> {
        without_gil(py, || match self.0.delete_snapshot(name) {
            Ok(()) | Err(StoreError::UnknownSnapshot { .. }) => Ok(true),
            Err(StoreError::SnapshotInUse { .. }) => Ok(false),
            Err(error) => Err(error.into()),
        })
    }
}
