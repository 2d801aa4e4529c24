use crate::job::OperatorId;
use crate::spill::Run;
use crate::{Data, Dataset, Job, JobResult, shuffle};

/// Every task holds a writer for each partition.
const MOST_PARTITIONS: usize = 10_000;

/// Deals items to partitions in turn.
pub(crate) struct Repartition<D> {
    id: OperatorId,
    parent: D,
    partitions: usize,
}

impl<D> Repartition<D> {
    pub fn new(parent: D, partitions: usize) -> Self {
        Self { id: OperatorId::unique(), parent, partitions: partitions.clamp(1, MOST_PARTITIONS) }
    }
}

impl<D: Dataset<Item: Data>> Dataset for Repartition<D> {
    type Item = D::Item;
    type Partition = Run<D::Item>;

    fn partitions(&self, job: &Job) -> JobResult<Vec<Run<D::Item>>> {
        let Self { id, parent, partitions } = self;
        job.once(*id, || {
            let purpose = "shuffle for repartition";
            shuffle::route(purpose, parent, *partitions, job, |index, input, router| {
                // Each task starts at a different partition, so that short inputs spread too.
                let deal =
                    |turn: usize, item| router.send_to(turn % partitions, item).map(|()| turn + 1);
                job.fold(parent, input, index, deal).map(drop)
            })
        })
    }

    fn items(
        &self,
        run: &Run<D::Item>,
        job: &Job,
    ) -> JobResult<impl Iterator<Item = JobResult<D::Item>>> {
        Ok(run.read(job))
    }
}
