//! Collects each engine's times, and holds all engines to the same answers.

use std::time::Instant;

use anyhow::ensure;

pub const HARROWDB: &str = "harrowdb";

pub fn timed<T, E>(work: impl FnOnce() -> Result<T, E>) -> Result<(T, f64), E> {
    let start = Instant::now();
    work().map(|result| (result, start.elapsed().as_secs_f64()))
}

/// One workload on one engine.
pub struct Case {
    pub workload: String,
    pub engine: &'static str,
    answer: String,
    seconds: Vec<f64>,
}

impl Case {
    pub fn median(&self) -> f64 {
        let mut seconds = self.seconds.clone();
        seconds.sort_by(f64::total_cmp);
        seconds[(seconds.len() - 1) / 2].midpoint(seconds[seconds.len() / 2])
    }

    pub fn runs(&self) -> usize {
        self.seconds.len()
    }
}

#[derive(Default)]
pub struct Results {
    cases: Vec<Case>,
    /// Each peer's name and version.
    versions: Vec<String>,
}

impl Results {
    pub fn record(
        &mut self,
        workload: &str,
        engine: &'static str,
        (answer, seconds): (impl ToString, f64),
    ) -> anyhow::Result<()> {
        let answer = answer.to_string();
        for other in self.cases.iter().filter(|case| case.workload == workload) {
            ensure!(
                other.answer == answer,
                "{workload}: {engine} answered {answer:?}, but {} answered {:?}",
                other.engine,
                other.answer
            );
        }
        eprintln!("{workload:22}{engine:12}{seconds:8.3} s");
        let is_same = |case: &&mut Case| case.workload == workload && case.engine == engine;
        match self.cases.iter_mut().find(is_same) {
            Some(case) => case.seconds.push(seconds),
            None => {
                let workload = workload.to_owned();
                self.cases.push(Case { workload, engine, answer, seconds: vec![seconds] });
            }
        }
        Ok(())
    }

    /// Not a number if the case has not been run.
    pub fn median(&self, workload: &str, engine: &str) -> f64 {
        let mut cases = self.cases.iter();
        cases
            .find(|case| case.workload == workload && case.engine == engine)
            .map_or(f64::NAN, Case::median)
    }

    pub fn note_version(&mut self, engine: &str, version: Option<String>) {
        let Some(version) = version else { return };
        let named = format!("{engine} {version}");
        if !self.versions.contains(&named) {
            self.versions.push(named);
        }
    }

    /// The noted versions, as a list in words.
    pub fn versions(&self) -> String {
        match &self.versions[..] {
            [others @ .., last] if !others.is_empty() => {
                format!("{} and {last}", others.join(", "))
            }
            few => few.concat(),
        }
    }

    /// Each case of harrowdb's with each peer's, in the order first run.
    pub fn pairs(&self) -> impl Iterator<Item = (&Case, &Case)> {
        self.cases.iter().filter(|case| case.engine == HARROWDB).flat_map(|ours| {
            let is_peer = |case: &&Case| case.workload == ours.workload && case.engine != HARROWDB;
            self.cases.iter().filter(is_peer).map(move |peer| (ours, peer))
        })
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_different_answer_fails() -> anyhow::Result<()> {
        let mut results = Results::default();
        results.record("scan", HARROWDB, (7, 1.0))?;
        results.record("get", "peer", (8, 1.0))?;
        let error = results.record("scan", "peer", (8, 1.0)).unwrap_err();
        assert_eq!(error.to_string(), r#"scan: peer answered "8", but harrowdb answered "7""#);
        Ok(())
    }
}
