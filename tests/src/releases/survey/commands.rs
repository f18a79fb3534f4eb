//! Commands with their arguments, flags and listed values, as `--help` shows them.

use crate::releases::{DAEMONS, Inventory};
use crate::{ProgramResult, binary, run};

/// Commands that no help lists.
const HIDDEN: [&str; 1] = ["matrika man-pages"];
const ARGUMENT: &str = "ARGUMENT";
const VALUE: &str = "VALUE";

#[derive(Default)]
pub struct Commands {
    /// Such as `matrika contact transfer --to VALUE`.
    pub accepted: Inventory,
    /// What a command cannot do without, such as `matrika contact amend: --court-order`.
    pub required: Inventory,
}

async fn help(line: &str) -> ProgramResult {
    let mut words = line.split(' ');
    run(binary(words.next().unwrap()).args(words).arg("--help"), "").await
}

/// Whether a program takes a line that its help may no longer show, as with an alias.
pub async fn is_accepted(line: &str) -> bool {
    help(&line.replace(ARGUMENT, "1").replace(VALUE, "1"))
        .await
        .succeeded
}

pub async fn discover() -> Commands {
    let mut commands = Commands::default();
    let mut unread: Vec<String> = DAEMONS
        .into_iter()
        .chain(["matrika"])
        .chain(HIDDEN)
        .map(Into::into)
        .collect();
    while let Some(command) = unread.pop() {
        let help = help(&command).await.output();
        commands.accepted.extend(accepted(&command, &help));
        commands.required.extend(required(&command, &help));
        unread.extend(subcommands(&help).map(|name| format!("{command} {name}")));
    }
    commands
}

fn subcommands(help: &str) -> impl Iterator<Item = &str> {
    let listed = help.lines().skip_while(|line| *line != "Commands:").skip(1);
    listed
        .map_while(|line| line.split_whitespace().next())
        .filter(|name| *name != "help")
}

fn accepted(command: &str, help: &str) -> Vec<String> {
    let mut lines = vec![command.to_owned()];
    let mut with_arguments = command.to_owned();
    // The line that a list of possible values would complete.
    let mut stem = String::new();
    for line in help
        .lines()
        .filter(|line| line.starts_with("  "))
        .map(str::trim)
    {
        let syntax = line.split("  ").next().unwrap();
        if syntax.starts_with('-') {
            let value = if syntax.contains('<') { VALUE } else { "" };
            for flag in syntax
                .split([' ', ','])
                .filter(|word| word.starts_with('-') && word.len() > 1)
            {
                stem = format!("{command} {flag}");
                lines.push(format!("{stem} {value}").trim_end().into());
            }
        } else if syntax.starts_with(['<', '[']) && !syntax.contains(' ') {
            stem = with_arguments.clone();
            with_arguments = format!("{stem} {ARGUMENT}");
            lines.push(with_arguments.clone());
        }
        if let Some((_, values)) = line.split_once("[possible values: ") {
            lines.extend(
                values
                    .split(']')
                    .next()
                    .unwrap()
                    .split(", ")
                    .map(|value| format!("{stem} {value}")),
            );
        }
    }
    lines
}

/// The usage line shows in no square brackets whatever is required.
fn required(command: &str, help: &str) -> Vec<String> {
    let usage = help
        .lines()
        .find_map(|line| line.strip_prefix("Usage: "))
        .unwrap();
    let mut lines = Vec::new();
    let mut arguments = 0;
    let mut previous = "";
    for word in usage.split(' ') {
        if word.starts_with("--") {
            lines.push(format!("{command}: {word}"));
        } else if word.starts_with('<') && !previous.starts_with("--") {
            arguments += 1;
            lines.push(format!("{command}: argument {arguments}"));
        }
        previous = word;
    }
    lines
}
