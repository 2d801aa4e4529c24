use std::cell::Cell;
use std::future::{Future, poll_fn};
use std::pin::Pin;
use std::rc::Rc;
use std::sync::Arc;
use std::task::{Context, Poll, Waker};

use crate::{Dataset, Job, JobError, JobResult};

/// The items of one partition, as [`Dataset::map_partitions`] hands them out.
///
/// If reading fails, the iterator ends early and the job fails.
pub struct Items<'a, T> {
    // An async block can own a dataset and a borrow of it, which a struct cannot do safely.
    reader: Option<Pin<Box<dyn Future<Output = JobResult<()>> + 'a>>>,
    item: Rc<Cell<Option<T>>>,
    failure: Failure,
}

/// Where [`Items`] leaves the error that ended it.
pub(super) type Failure = Rc<Cell<Option<JobError>>>;

impl<'a, T: 'a> Items<'a, T> {
    pub(super) fn new<D: Dataset<Item = T> + 'a>(
        dataset: Arc<D>,
        partition: Arc<D::Partition>,
        job: Job,
        failure: Failure,
    ) -> Self {
        let item = Rc::new(Cell::new(None));
        let slot = Rc::clone(&item);
        let reader = async move {
            for item in job.watch(dataset.items(&partition, &job)?) {
                slot.set(Some(item?));
                suspend().await;
            }
            Ok(())
        };
        Self { reader: Some(Box::pin(reader)), item, failure }
    }
}

impl<T> Iterator for Items<'_, T> {
    type Item = T;

    fn next(&mut self) -> Option<T> {
        let reader = self.reader.as_mut()?;
        if let Poll::Ready(result) = reader.as_mut().poll(&mut Context::from_waker(Waker::noop())) {
            self.reader = None;
            self.failure.set(result.err());
        }
        self.item.take()
    }
}

fn suspend() -> impl Future<Output = ()> {
    let mut resumed = false;
    poll_fn(
        move |_| {
            if std::mem::replace(&mut resumed, true) { Poll::Ready(()) } else { Poll::Pending }
        },
    )
}
