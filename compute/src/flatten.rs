use crate::JobResult;

/// The items of each of `parts`, or a part's error in their place.
///
/// The standard `flatten` folds through three copies of its consumer, which keeps the compiler from
/// inlining any of them. This one leaves a single loop.
pub(crate) fn flatten<T, I: Iterator<Item = JobResult<T>>>(
    parts: impl Iterator<Item = JobResult<I>>,
) -> impl Iterator<Item = JobResult<T>> {
    Flatten { parts, current: None }
}

struct Flatten<P, I> {
    parts: P,
    current: Option<I>,
}

impl<P: Iterator<Item = JobResult<I>>, I> Flatten<P, I> {
    // Out of line, so that the loop over one part stays small.
    #[cold]
    #[inline(never)]
    fn next_part(&mut self) -> Option<JobResult<()>> {
        // Freed first, so that two parts are never in memory together.
        self.current = None;
        Some(self.parts.next()?.map(|part| self.current = Some(part)))
    }
}

impl<T, P, I> Iterator for Flatten<P, I>
where
    P: Iterator<Item = JobResult<I>>,
    I: Iterator<Item = JobResult<T>>,
{
    type Item = JobResult<T>;

    #[inline(always)]
    fn next(&mut self) -> Option<JobResult<T>> {
        loop {
            if let Some(item) = self.current.as_mut().and_then(I::next) {
                return Some(item);
            }
            if let Err(error) = self.next_part()? {
                return Some(Err(error));
            }
        }
    }
}
