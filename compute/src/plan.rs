use std::{fmt, mem};

/// The stages of a job, in the order they run. Print it to see one line for each.
///
/// ```
/// use harrowdb_compute::{Dataset, parallelize};
///
/// let plan = parallelize(0..100).split_into(5).plan()?;
/// assert_eq!(plan.to_string(), "stage 1: 5 partitions of 100 items -> action\n");
/// # Ok::<(), harrowdb_compute::JobError>(())
/// ```
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Plan(Vec<Stage>);

#[derive(Clone, Debug, PartialEq, Eq)]
struct Stage {
    inputs: Vec<String>,
    partitions: usize,
    purpose: &'static str,
}

/// Writes a job's plan as its operators list their partitions.
#[derive(Default)]
pub(crate) struct Planner {
    stages: Vec<Stage>,
    /// What the next stage reads, as far as is known yet.
    pub inputs: Vec<String>,
}

impl Planner {
    pub fn plan(&self) -> Plan {
        Plan(self.stages.clone())
    }

    /// Adds a stage that reads the inputs named so far, and returns its number.
    pub fn add_stage(&mut self, purpose: &'static str, partitions: usize) -> usize {
        let number = self.stages.len() + 1;
        let inputs = mem::replace(&mut self.inputs, vec![format!("stage {number}")]);
        self.stages.push(Stage { inputs, partitions, purpose });
        number
    }
}

impl fmt::Display for Plan {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        for (number, Stage { inputs, partitions, purpose }) in (1..).zip(&self.0) {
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
