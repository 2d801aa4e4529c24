//! What `help` prints.

use anyhow::Result;

use super::commands::{self, GROUPS};
use super::console::Console;
use super::failure::NameError;

/// The interpreter runs these itself: name, summary and example.
const BUILT_IN: [[&str; 3]; 2] = [
    ["help", "List the commands, or show one with examples", "help 'scan'"],
    ["exit", "Leave the shell, with a status if given (also: quit, Ctrl-D)", "exit 2"],
];

pub fn command_names() -> Vec<&'static str> {
    commands::all().map(|command| command.name).chain(BUILT_IN.map(|[name, ..]| name)).collect()
}

pub fn show(console: &mut Console, topic: Option<&str>) -> Result<()> {
    let Some(topic) = topic else { return overview(console) };
    let (summary, examples) = match BUILT_IN.iter().find(|[name, ..]| *name == topic) {
        Some([_, summary, example]) => (*summary, std::slice::from_ref(example)),
        None => {
            let command = commands::find(topic).ok_or(NameError::Command(topic.to_owned()))?;
            (command.summary, command.examples)
        }
    };
    console.line(summary)?;
    console.line("")?;
    for example in examples {
        console.line(format_args!("  {example}"))?;
    }
    Ok(console.line("")?)
}

fn overview(console: &mut Console) -> Result<()> {
    for (title, commands) in GROUPS {
        console.line(title)?;
        for command in commands {
            console.line(format_args!("  {:22} {}", command.name, command.examples[0]))?;
        }
    }
    console.line("Shell")?;
    for [name, _, example] in BUILT_IN {
        console.line(format_args!("  {name:22} {example}"))?;
    }
    console.line("")?;
    Ok(console.line(r#"Quote all names and text. Bytes go in double quotes: "\x00\xFF"."#)?)
}
