//! Help and completions.

use super::Desk;

fn command_names(help: &str) -> Vec<&str> {
    let listed = help.lines().skip_while(|line| *line != "Commands:").skip(1);
    let names = listed.map_while(|line| line.split_whitespace().next());
    let names = Vec::from_iter(names.filter(|name| *name != "help"));
    assert!(names.contains(&"demo") && names.contains(&"completions"), "{help}");
    names
}

#[test]
fn every_command_has_an_example_in_the_main_help_and_its_own() {
    let desk = Desk::new();
    let main = desk.output("--help");
    for name in command_names(&main) {
        for help in [&main, &desk.output(&format!("{name} --help"))] {
            let (_, examples) = help.split_once("\nExamples:").unwrap();
            assert!(examples.contains(&format!("\n  harrowdb {name} ")), "{name}: {help}");
        }
    }
}

#[test]
fn completions_have_every_command_and_their_flags() {
    let desk = Desk::new();
    let help = desk.output("--help");
    for shell in ["bash", "elvish", "fish", "powershell", "zsh"] {
        let script = desk.output(&format!("completions {shell}"));
        for word in command_names(&help).into_iter().chain(["skip-bad-lines"]) {
            assert!(script.contains(word), "{shell} lacks {word}");
        }
    }
    desk.command("completions tcsh").assert().code(2);
}
