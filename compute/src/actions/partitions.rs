use crate::job::ACTION;
use crate::{Dataset, Job, JobError, JobResult, Plan};

pub(crate) fn for_each_partition<D: Dataset + ?Sized, R: Send>(
    dataset: &D,
    consume: impl Fn(&mut dyn Iterator<Item = JobResult<D::Item>>, &Job) -> JobResult<R> + Sync,
) -> JobResult<Vec<R>> {
    Job::run(|job| {
        job.stage(ACTION, &dataset.partitions(job)?, |index, partition| {
            let mut items = job.watch(dataset.items(partition, job)?);
            let mut failed = false;
            let mut items = std::iter::from_fn(|| {
                let item = if failed { None } else { items.next() };
                Some(item?.map_err(|error| {
                    failed = true;
                    job.fail(error.in_partition(index));
                    JobError::cancelled()
                }))
            });
            consume(&mut items, job)
        })
    })
}

pub(crate) fn plan<D: Dataset + ?Sized>(dataset: &D) -> JobResult<Plan> {
    Job::plan(|job| job.stage(ACTION, &dataset.partitions(job)?, |_, _| Ok(())).map(drop))
}
