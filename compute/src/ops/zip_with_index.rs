use crate::job::OperatorId;
use crate::{Dataset, Job, JobResult};

/// Counts the items of each partition in a stage of its own, to learn where the next one starts.
pub(crate) struct ZipWithIndex<D> {
    id: OperatorId,
    parent: D,
}

impl<D> ZipWithIndex<D> {
    pub fn new(parent: D) -> Self {
        Self { id: OperatorId::unique(), parent }
    }
}

impl<D: Dataset> Dataset for ZipWithIndex<D> {
    type Item = (D::Item, u64);
    /// A partition of the parent, and the index of its first item.
    type Partition = (D::Partition, u64);

    fn partitions(&self, job: &Job) -> JobResult<Vec<Self::Partition>> {
        let counts = job.once(self.id, || {
            let mut inputs = self.parent.partitions(job)?;
            // Nothing starts after the last partition.
            inputs.pop();
            job.stage("count for zip_with_index", &inputs, |_, input| {
                let mut items = job.watch(self.parent.items(input, job)?);
                items.try_fold(0, |count: u64, item| item.map(|_| count + 1))
            })
        })?;
        let (mut counts, mut next) = (counts.into_iter(), 0);
        let with_start = |input| {
            let start = next;
            next += counts.next().unwrap_or(0);
            (input, start)
        };
        Ok(self.parent.partitions(job)?.into_iter().map(with_start).collect())
    }

    fn items(
        &self,
        (input, start): &Self::Partition,
        job: &Job,
    ) -> JobResult<impl Iterator<Item = JobResult<Self::Item>>> {
        let items = self.parent.items(input, job)?;
        Ok(items.zip(*start..).map(|(item, index)| Ok((item?, index))))
    }
}
