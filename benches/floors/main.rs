//! harrowdb beside bare RocksDB and rayon. `docs/performance.md` has the method and the figures.

mod bare;
mod by_hand;
#[cfg(feature = "arrow")]
mod export;
mod fixtures;
#[path = "../../src/cli/bench/jobs.rs"]
mod jobs;
mod live;
mod shapes;
#[path = "../../src/cli/bench/standard.rs"]
mod standard;
mod store;
mod timings;
mod wide;
mod ycsb;

use std::hint::black_box;

use fixtures::Fixtures;
use timings::{Timings, case};

fn main() {
    let (mut timings, fixtures) = (Timings::from_args(), Fixtures::new());
    store::reads(&mut timings, &fixtures);
    store::writes(&mut timings, &fixtures);
    #[cfg(feature = "arrow")]
    export::measure(&mut timings, &fixtures);
    standard_jobs(&mut timings);
    wide::measure(&mut timings);
    shapes::measure(&mut timings);
    live::measure(&timings, &fixtures);
    ycsb::measure(&timings, &fixtures);
    timings.print_report();
}

fn standard_jobs(timings: &mut Timings) {
    for (group, keys) in [("job_reduce_few", jobs::FEW_KEYS), ("job_reduce_many", jobs::MANY_KEYS)]
    {
        compare_job(
            timings,
            group,
            || jobs::reduce(black_box(keys)),
            || by_hand::reduce(black_box(keys)),
        );
    }
    compare_job(timings, "job_cartesian", jobs::cartesian, by_hand::cartesian);
    compare_job(timings, "job_join", jobs::join, by_hand::join);
    compare_job(timings, "job_sort", jobs::sort, by_hand::sort);
}

fn compare_job<T: PartialEq>(
    timings: &mut Timings,
    group: &str,
    ours: impl Fn() -> harrowdb::JobResult<T>,
    floor: impl Fn() -> T,
) {
    if timings.is_wanted(group) {
        assert!(ours().unwrap() == floor(), "the answers of {group} differ");
    }
    let cases = [case("harrowdb", || (), |()| ours()), case("floor", || (), |()| floor())];
    timings.compare(group, cases, &[("harrowdb", "floor")]);
}
