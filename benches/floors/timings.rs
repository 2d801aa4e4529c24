//! Times cases in turns, so that a machine whose speed drifts moves both sides of a ratio.

use std::fmt;
use std::time::Duration;

use criterion::{BenchmarkFilter, Criterion, SamplingMode};
use regex::Regex;

use crate::case::Case;

pub struct Timings {
    criterion: Criterion,
    only: Option<Regex>,
    report: Vec<String>,
}

impl Timings {
    pub fn from_args() -> Self {
        let criterion = Criterion::default()
            .sample_size(10)
            .warm_up_time(Duration::from_millis(100))
            .measurement_time(Duration::from_secs(1))
            .configure_from_args()
            // `group` does the picking, by the group's name alone.
            .with_benchmark_filter(BenchmarkFilter::AcceptAll);
        let only = std::env::args().nth(1).filter(|argument| !argument.starts_with('-'));
        let only = only.map(|only| Regex::new(&only).unwrap());
        Self { criterion, only, report: Vec::new() }
    }

    /// Calls `measure` if the group is wanted. A group's set-up belongs inside, to be skipped too.
    pub fn group(&mut self, name: &str, measure: impl FnOnce(&mut Group<'_>)) {
        if self.only.as_ref().is_none_or(|only| only.is_match(name)) {
            measure(&mut Group { name, timings: self });
        }
    }

    pub fn print_report(self) {
        println!("\nMedian times, and the median of each round's ratio:");
        self.report.iter().for_each(|line| println!("{line}"));
    }
}

/// Measurements that are picked and reported under one name.
pub struct Group<'a> {
    name: &'a str,
    timings: &'a mut Timings,
}

impl Group<'_> {
    /// Criterion follows the first case. The others run beside it, for the `ratios`.
    pub fn compare<const N: usize>(&mut self, mut cases: [Case<'_>; N], ratios: &[(&str, &str)]) {
        let mut rounds: Vec<[Duration; N]> = Vec::new();
        let mut benchmarks = self.timings.criterion.benchmark_group(self.name);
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

        let series = |name| {
            let index = cases.iter().position(|case| case.name == name).unwrap();
            let times = rounds.iter().map(|round| round[index]).collect();
            Series { name, times, cells: cases[index].cells }
        };
        for &(name, base) in ratios {
            self.note_ratio(&series(name), &series(base));
        }
    }

    pub fn note_ratio(&mut self, over: &Series<'_>, base: &Series<'_>) {
        let rounds = over.times.iter().zip(&base.times);
        let ratio = median(rounds.map(|(time, base_time)| time.div_duration_f64(*base_time)));
        let line = match (over.cells, base.cells) {
            (Some(cells), Some(base_cells)) => {
                let ratio = ratio * base_cells as f64 / cells as f64;
                format!("{over} / {base} = {ratio:.2} for a cell")
            }
            _ => format!("{over} / {base} = {ratio:.2}"),
        };
        self.note(line);
    }

    /// Adds a line to the report.
    pub fn note(&mut self, line: String) {
        self.timings.report.push(format!("{:30}{line}", self.name));
    }
}

/// A case's time in each round.
pub struct Series<'a> {
    name: &'a str,
    times: Vec<Duration>,
    cells: Option<u64>,
}

impl<'a> Series<'a> {
    pub fn new(name: &'a str, times: impl IntoIterator<Item = Duration>) -> Self {
        Self { name, times: times.into_iter().collect(), cells: None }
    }
}

impl fmt::Display for Series<'_> {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(out, "{} {:.2?}", self.name, median(self.times.iter().copied()))?;
        if let Some(cells) = self.cells {
            write!(out, " ({cells} cells)")?;
        }
        Ok(())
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
