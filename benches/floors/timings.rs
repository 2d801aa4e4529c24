//! Times cases in turns, so that a machine whose speed drifts moves both sides of a ratio.

use std::cell::RefCell;
use std::time::{Duration, Instant};

use criterion::{Criterion, SamplingMode};
use regex::Regex;

/// One way to do a group's work.
pub struct Case<'a> {
    name: &'a str,
    run: Box<dyn FnMut() -> Duration + 'a>,
}

/// `prepare` runs before each call of `work`. It and the drop of what `work` returns are not timed.
pub fn case<'a, T, R>(
    name: &'a str,
    mut prepare: impl FnMut() -> T + 'a,
    mut work: impl FnMut(T) -> R + 'a,
) -> Case<'a> {
    let run = move || {
        let input = prepare();
        timed(|| work(input)).1
    };
    Case { name, run: Box::new(run) }
}

pub fn timed<R>(work: impl FnOnce() -> R) -> (R, Duration) {
    let start = Instant::now();
    (work(), start.elapsed())
}

pub struct Timings {
    criterion: Criterion,
    only: Option<Regex>,
    report: RefCell<Vec<String>>,
}

impl Timings {
    pub fn from_args() -> Self {
        let criterion = (Criterion::default().sample_size(10))
            .warm_up_time(Duration::from_millis(100))
            .measurement_time(Duration::from_secs(1))
            .configure_from_args();
        let only = std::env::args().nth(1).filter(|argument| !argument.starts_with('-'));
        let only = only.map(|only| Regex::new(&only).unwrap());
        Self { criterion, only, report: RefCell::default() }
    }

    pub fn is_wanted(&self, group: &str) -> bool {
        self.only.as_ref().is_none_or(|only| only.is_match(group))
    }

    /// Criterion follows the first case. The others run beside it, for the `ratios`.
    pub fn compare<const N: usize>(
        &mut self,
        group: &str,
        mut cases: [Case<'_>; N],
        ratios: &[(&str, &str)],
    ) {
        let mut rounds: Vec<[Duration; N]> = Vec::new();
        let mut benchmarks = self.criterion.benchmark_group(group);
        benchmarks.sampling_mode(SamplingMode::Flat).bench_function(cases[0].name, |bencher| {
            bencher.iter_custom(|calls| {
                let first = rounds.len();
                rounds.extend((0..calls).map(|_| cases.each_mut().map(|case| (case.run)())));
                rounds[first..].iter().map(|round| round[0]).sum()
            });
        });
        benchmarks.finish();
        if rounds.is_empty() {
            return;
        }
        for &(name, base) in ratios {
            let [at, base_at] =
                [name, base].map(|name| cases.iter().position(|case| case.name == name).unwrap());
            let [time, base_time] = [at, base_at].map(|at| median(rounds.iter().map(|it| it[at])));
            let ratio = median(rounds.iter().map(|it| it[at].div_duration_f64(it[base_at])));
            self.note(group, format!("{name} {time:.2?} / {base} {base_time:.2?} = {ratio:.2}"));
        }
    }

    /// Adds a line to the report.
    pub fn note(&self, group: &str, line: String) {
        self.report.borrow_mut().push(format!("{group:30}{line}"));
    }

    pub fn print_report(self) {
        println!("\nMedian times, and the median of each round's ratio:");
        self.report.into_inner().iter().for_each(|line| println!("{line}"));
    }
}

pub fn median<T: PartialOrd + Copy>(values: impl IntoIterator<Item = T>) -> T {
    let mut values = Vec::from_iter(values);
    values.sort_by(|a, b| a.partial_cmp(b).unwrap());
    values[values.len() / 2]
}

/// The median, the 99th percentile and the longest of some calls' times.
pub fn latencies(mut times: Vec<Duration>) -> String {
    times.sort();
    let [median, high, longest] = [50, 99, 100].map(|share| times[(times.len() - 1) * share / 100]);
    format!("median {median:.1?}, 99% {high:.1?}, longest {longest:.1?}")
}
