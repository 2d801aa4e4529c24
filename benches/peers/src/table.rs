//! Results as a Markdown table, and the ratios read back from one.

use std::fs;
use std::thread::available_parallelism;

use crate::results::Results;

/// How many times faster than a peer harrowdb is.
#[derive(Debug, PartialEq)]
pub struct Ratio {
    pub workload: String,
    pub peer: String,
    pub times: f64,
}

/// What a peer does in place of a workload that it lacks: the workload, the peer, and the words.
pub type Counterpart<'a> = (&'a str, &'a str, &'a str);

pub fn markdown(results: &Results, counterparts: &[Counterpart], versions: &str) -> String {
    let mut text = "| workload | peer | harrowdb's time | peer's time | times faster | runs |\n\
                    |---|---|--:|--:|--:|--:|\n"
        .to_owned();
    for (ours, peer) in results.pairs() {
        let counterpart = counterparts
            .iter()
            .find(|(workload, engine, _)| *workload == peer.workload && *engine == peer.engine);
        text += &format!(
            "| `{}` | {}{} | {} | {} | {} | {} |\n",
            peer.workload,
            peer.engine,
            counterpart.map(|(.., words)| format!(": {words}")).unwrap_or_default(),
            duration(ours.median()),
            duration(peer.median()),
            rounded(peer.median() / ours.median()),
            peer.runs(),
        );
    }
    text + &format!("\n{versions}, on {}.\n", hardware())
}

pub fn ratios(markdown: &str) -> Vec<Ratio> {
    let ratio = |line: &str| {
        let cells = Vec::from_iter(line.split('|').map(str::trim));
        let ["", workload, peer, _, _, times, _, ""] = cells[..] else { return None };
        Some(Ratio {
            workload: workload.trim_matches('`').to_owned(),
            peer: peer.split(':').next()?.to_owned(),
            times: times.parse().ok().filter(|times: &f64| times.is_finite() && *times > 0.0)?,
        })
    };
    markdown.lines().filter_map(ratio).collect()
}

/// At least two significant digits, which is all that the noise allows.
pub fn rounded(number: f64) -> String {
    let decimals = (1.0 - number.log10().floor()).clamp(0.0, 9.0) as usize;
    format!("{number:.decimals$}")
}

pub fn duration(seconds: f64) -> String {
    if seconds < 1.0 { rounded(seconds * 1000.0) + " ms" } else { format!("{seconds:.2} s") }
}

fn hardware() -> String {
    let cpus = fs::read_to_string("/proc/cpuinfo").unwrap_or_default();
    let model = cpus.lines().find_map(|line| line.strip_prefix("model name")?.split_once(": "));
    format!(
        "{} cores of {}{}",
        available_parallelism().map_or(1, usize::from),
        model.map_or(std::env::consts::ARCH, |(_, model)| model),
        if cpus.contains(" hypervisor") { " in a virtual machine" } else { "" }
    )
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::results::HARROWDB;

    #[test]
    fn a_table_gives_back_the_ratios_of_its_medians() -> anyhow::Result<()> {
        let mut results = Results::default();
        for (ours, theirs) in [(9.0, 0.1), (1.0, 0.3), (4.0, 0.2)] {
            results.record("load", HARROWDB, (0, ours))?;
            results.record("load", "peer", (0, theirs))?;
        }
        let table = markdown(&results, &[("load", "peer", "by hand")], "peer 1.0");
        assert!(table.contains("| `load` | peer: by hand | 4.00 s | 200 ms | 0.050 | 3 |"));
        let expected = Ratio { workload: "load".into(), peer: "peer".into(), times: 0.05 };
        assert_eq!(ratios(&table), [expected]);
        Ok(())
    }
}
