use crate::JobResult;

/// The items of each of `parts`, or a part's error in their place.
///
/// The standard `flatten` folds through three copies of its consumer, which keeps the compiler from
/// inlining any of them. This one leaves a single loop.
pub(crate) fn flatten<T, I: Iterator<Item = JobResult<T>>>(
    parts: impl Iterator<Item = JobResult<I>>,
) -> impl Iterator<Item = JobResult<T>> {
    Flatten { parts: Box::new(parts), current: None }
}

struct Flatten<P, I> {
    /// Boxed and read out of line, so that `current` can stay in registers.
    parts: Box<P>,
    current: Option<I>,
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
            if let Some(current) = &mut self.current {
                match current.next() {
                    // Freed now, so that two parts are never in memory together.
                    None => self.current = None,
                    item => return item,
                }
            }
            match next_part(&mut *self.parts)? {
                Ok(part) => self.current = Some(part),
                Err(error) => return Some(Err(error)),
            }
        }
    }
}

#[inline(never)]
fn next_part<P: Iterator>(parts: &mut P) -> Option<P::Item> {
    parts.next()
}
