use std::{fmt, mem};

/// The stages of a job, in the order they run. Print it to see one line for each.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Plan {
    stages: Vec<Stage>,
    /// What the next stage reads, as far as is known yet.
    pub(crate) inputs: Vec<String>,
}

#[derive(Clone, Debug, PartialEq, Eq)]
struct Stage {
    inputs: Vec<String>,
    partitions: usize,
    purpose: &'static str,
}

impl Plan {
    /// Adds a stage that reads the inputs named so far, and returns its number.
    pub(crate) fn add_stage(&mut self, purpose: &'static str, partitions: usize) -> usize {
        let number = self.stages.len() + 1;
        let inputs = mem::replace(&mut self.inputs, vec![format!("stage {number}")]);
        self.stages.push(Stage { inputs, partitions, purpose });
        number
    }
}

impl fmt::Display for Plan {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        for (number, Stage { inputs, partitions, purpose }) in (1..).zip(&self.stages) {
            let plural = if *partitions == 1 { "" } else { "s" };
            write!(f, "stage {number}: {partitions} partition{plural}")?;
            if !inputs.is_empty() {
                write!(f, " of {}", inputs.join(" and "))?;
            }
            writeln!(f, " -> {purpose}")?;
        }
        Ok(())
    }
}
