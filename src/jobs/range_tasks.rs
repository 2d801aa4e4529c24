use harrowdb_compute::{Dataset, Job, JobError, JobResult, parallelize};
use harrowdb_storage::KeyRange;
use harrowdb_storage::commit::{Stage, StageWriter};

use super::report::Report;

/// A first pass with a task and a writer for each of `ranges`, whose `span`s must not overlap.
pub(super) fn stage_each<R: Sync>(
    stage: &Stage,
    ranges: &[R],
    span: impl Fn(&R) -> KeyRange + Sync,
    stage_range: impl Fn(&R, &mut StageWriter<'_>, &Job) -> JobResult<Report> + Sync,
) -> JobResult<Report> {
    let tasks = parallelize(Vec::from_iter(ranges)).split_into(ranges.len().max(1));
    let reports = tasks.for_each_partition(|ranges, job| {
        let run = |range: JobResult<&R>| {
            let range = range?;
            let mut writer = stage.writer(&span(range));
            let report = stage_range(range, &mut writer, job)?;
            writer.finish().map(|()| report).map_err(JobError::new)
        };
        ranges.map(run).collect::<JobResult<Vec<_>>>()
    })?;
    Ok(Report::total(reports.iter().flatten()))
}
