use crate::JobResult;

/// The items, or the error alone. Built of std's adaptors, which fold in tight loops.
pub(crate) fn flatten<T>(
    items: JobResult<impl Iterator<Item = JobResult<T>>>,
) -> impl Iterator<Item = JobResult<T>> {
    let (items, error) = match items {
        Ok(items) => (Some(items), None),
        Err(error) => (None, Some(Err(error))),
    };
    items.into_iter().flatten().chain(error)
}
