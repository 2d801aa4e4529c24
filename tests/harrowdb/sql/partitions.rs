//! Runs the SQL tests at 1, 2 and 64 partitions, whatever cores this machine has.
//!
//! They use 2 unless a variable says otherwise, and the tests here run them again with that set.

use std::env;
use std::process::Command;

use harrowdb::sql::Session;

const VARIABLE: &str = "HARROWDB_TEST_PARTITIONS";

pub fn count() -> usize {
    env::var(VARIABLE).map_or(2, |count| count.parse().unwrap())
}

pub fn apply(session: Session) -> Session {
    let state = session.context().state_ref();
    state.write().config_mut().options_mut().execution.target_partitions = count();
    session
}

fn run_other_tests(partitions: usize) {
    let output = Command::new(env::current_exe().unwrap())
        .env(VARIABLE, partitions.to_string())
        .arg("sql::")
        // The memory tests choose their own partitions, and the command does not see the variable.
        .args(["--skip", "sql::partitions::", "--skip", "sql::memory::", "--skip", "cli::"])
        .output()
        .unwrap();
    let report = String::from_utf8_lossy(&output.stdout);
    assert!(output.status.success(), "{report}{}", String::from_utf8_lossy(&output.stderr));
    assert!(report.contains("test sql::reads::"), "the tests did not run: {report}");
}

#[test]
fn the_other_tests_pass_at_1_partition() {
    run_other_tests(1);
}

#[test]
fn the_other_tests_pass_at_64_partitions() {
    run_other_tests(64);
}
