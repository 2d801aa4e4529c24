use arrow_pyarrow::FromPyArrow;
use harrowdb::arrow::array::RecordBatch;
use pyo3::prelude::*;
use pyo3::types::PyIterator;

/// The batches of a Python iterable, for any thread. The GIL is held only while one is fetched.
pub fn incoming(
    batches: &Bound<'_, PyAny>,
) -> PyResult<impl Iterator<Item = PyResult<RecordBatch>> + Send + use<>> {
    let batches: Py<PyIterator> = batches.try_iter()?.unbind();
    Ok(std::iter::from_fn(move || {
        Python::attach(|py| {
            let batch = batches.bind(py).clone().next()?;
            Some(batch.and_then(|batch| RecordBatch::from_pyarrow_bound(&batch)))
        })
    }))
}
