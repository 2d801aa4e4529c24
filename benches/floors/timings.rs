//! Runs criterion benchmarks, and keeps their times to print ratios at the end.

use std::collections::HashMap;
use std::time::{Duration, Instant};

use criterion::{Criterion, SamplingMode};

pub struct Timings {
    criterion: Criterion,
    samples: HashMap<String, Vec<Duration>>,
}

impl Timings {
    pub fn new(criterion: Criterion) -> Self {
        Self { criterion, samples: HashMap::new() }
    }

    /// Times `work` under a name of the form `group/case`. `prepare` runs before each call, untimed.
    pub fn measure<T, R>(
        &mut self,
        name: &str,
        mut prepare: impl FnMut() -> T,
        mut work: impl FnMut(T) -> R,
    ) {
        let (group, case) = name.split_once('/').unwrap();
        let samples = self.samples.entry(name.to_owned()).or_default();
        let mut once = || {
            let input = prepare();
            let start = Instant::now();
            let _dropped_later = work(input);
            samples.push(start.elapsed());
            samples[samples.len() - 1]
        };
        let mut group = self.criterion.benchmark_group(group);
        group.sampling_mode(SamplingMode::Flat).bench_function(case, |bencher| {
            bencher.iter_custom(|calls| (0..calls).map(|_| once()).sum());
        });
    }

    pub fn print_ratios(mut self, pairs: &[(&str, &str)]) {
        self.samples.values_mut().for_each(|samples| samples.sort());
        let median = |name: &str| self.samples[name].get(self.samples[name].len() / 2).copied();
        println!("\nRatios of median times:");
        for (name, base) in pairs {
            if let Some((time, base_time)) = median(name).zip(median(base)) {
                let ratio = time.div_duration_f64(base_time);
                println!("{name:32} {time:>10.2?}  / {base:28} {base_time:>10.2?}  = {ratio:.2}");
            }
        }
    }
}
