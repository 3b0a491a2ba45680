//! Keeps the manual's list of commands the same as the help.

use super::{EXAMPLES_HEADING, default_of, remark_of, values_of};
use crate::cli::command_line;
use clap::{Arg, Command};
use std::fs;

const PAGE: &str = concat!(env!("CARGO_MANIFEST_DIR"), "/docs/reference/commands.md");
/// Everything below this line of the page is generated.
const MARK: &str = "<!-- Generated from the help. To update: UPDATE_DOCS=1 cargo test --lib the_manual_lists -->\n";

/// The section of the command that `path` names, followed by those of its subcommands.
fn section(command: &Command, path: &str) -> String {
    let depth = path.split(' ').count().max(2);
    let mut page = format!("\n{} `{path}`\n", "#".repeat(depth));
    if let Some(about) = command.get_long_about().or(command.get_about()) {
        page += &format!("\n{about}.\n");
    }
    let subcommands: Vec<_> = command.get_subcommands().filter(|command| !command.is_hide_set()).collect();
    if !subcommands.is_empty() {
        page += "\n| Command | What it does |\n|---|---|\n";
    }
    for subcommand in &subcommands {
        let name = subcommand.get_name();
        let about = subcommand.get_about().map(ToString::to_string).unwrap_or_default();
        page += &format!("| [`{name}`](#{}-{name}) | {about} |\n", path.replace(' ', "-"));
    }
    let rows: String = command.get_arguments().filter(|argument| !argument.is_hide_set()).map(row).collect();
    if !rows.is_empty() {
        page += &format!("\n| Argument | Meaning |\n|---|---|\n{rows}");
    }
    if let Some(examples) = command.get_after_help() {
        let examples: String =
            examples.to_string().lines().filter(|line| *line != EXAMPLES_HEADING).map(example).collect();
        page += &format!("\n```sh\n{examples}```\n");
    }
    for subcommand in subcommands {
        page += &section(subcommand, &format!("{path} {}", subcommand.get_name()));
    }
    page
}

fn example(line: &str) -> String {
    match remark_of(line) {
        Some(remark) => format!("{}\n", line.trim().replace(remark, &format!("# {remark}"))),
        None => format!("{}\n", line.trim()),
    }
}

fn row(argument: &Arg) -> String {
    let help = argument.get_help().map(ToString::to_string).unwrap_or_default();
    let mut meaning = vec![help.replace(" [default: ", ". Default: ").trim_end_matches(']').to_owned()];
    if argument.is_required_set() {
        meaning.push("Required".to_owned());
    }
    meaning.extend(default_of(argument).map(|default| format!("Default: `{default}`")));
    let mut values = Vec::new();
    for value in values_of(argument) {
        let help = value.get_help().map(|help| format!(" ({help})")).unwrap_or_default();
        values.push(format!("`{}`{help}", value.get_name()));
    }
    if !values.is_empty() {
        meaning.push(format!("One of {}", values.join(", ")));
    }
    format!("| `{}` | {} |\n", spelling(argument), meaning.join(". ").replace('|', "\\|"))
}

/// How the argument is typed, such as `-c, --config FILE`.
fn spelling(argument: &Arg) -> String {
    let longs = argument.get_long_and_visible_aliases().unwrap_or_default();
    let short = argument.get_short().map(|short| format!("-{short}"));
    let flags: Vec<_> = short.into_iter().chain(longs.iter().map(|long| format!("--{long}"))).collect();
    let value = argument.get_value_names().filter(|_| argument.get_action().takes_values()).unwrap_or_default();
    format!("{} {}", flags.join(", "), value.join(" ")).trim().to_owned()
}

#[test]
fn the_manual_lists_every_command() {
    let written = fs::read_to_string(PAGE).unwrap().replace("\r\n", "\n");
    let wanted = format!("{}{MARK}{}", written.split_once(MARK).unwrap().0, section(&command_line(), "botferry"));
    if std::env::var_os("UPDATE_DOCS").is_some() {
        return fs::write(PAGE, wanted).unwrap();
    }
    let missing = wanted.lines().find(|line| !written.contains(line));
    assert!(written == wanted, "docs/reference/commands.md is out of date, first at {missing:?}\n{MARK}");
}
