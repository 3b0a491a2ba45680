//! Help and usage errors in Chinese. clap writes the English ones, from the doc comments.
//!
//! The Chinese of a doc comment is the `help-` message whose English is exactly that comment.

#[cfg(test)]
mod reference;
#[cfg(test)]
mod tests;
mod usage_error;

use botferry_locale::{Language, catalogue, list, localized, say};
use clap::{Arg, ArgMatches, Command, builder::PossibleValue, error::ErrorKind};
use std::{ffi::OsString, fmt::Display};

/// The line that opens each command's `after_help`.
const EXAMPLES_HEADING: &str = "Examples:";

/// Parses `arguments`. Help or a usage error is printed in the user's language, and comes back as the error.
pub(super) fn parse(command: fn() -> Command, arguments: &[OsString]) -> Result<ArgMatches, clap::Error> {
    let error = match command().try_get_matches_from(arguments) {
        Ok(matches) => return Ok(matches),
        Err(error) => error,
    };
    // Nobody is left to tell if printing fails.
    match (Language::of_user(), error.kind()) {
        (Language::English, _) | (_, ErrorKind::DisplayVersion) => {
            _ = error.print();
        }
        (_, ErrorKind::DisplayHelp | ErrorKind::DisplayHelpOnMissingArgumentOrSubcommand) => {
            let mut command = command();
            // This adds `-h`, `-V` and `help`, so that they are translated too.
            command.build();
            if let Err(help) = translate_command(command).try_get_matches_from(arguments) {
                _ = help.print();
            }
        }
        _ => super::tell(usage_error::describe(&error)),
    }
    Err(error)
}

/// `english` in the user's language, or as it is if the catalogue lacks it.
fn translate(english: impl Display) -> String {
    let english = english.to_string();
    catalogue::translate(&english).map_or(english, localized)
}

fn translate_command(mut command: Command) -> Command {
    if let Some(about) = command.get_about().map(translate) {
        command = command.about(about);
    }
    if let Some(about) = command.get_long_about().map(translate) {
        command = command.long_about(about);
    }
    if let Some(examples) = command.get_after_help().map(|examples| translate_examples(&examples.to_string())) {
        command = command.after_help(examples);
    }
    let template = template(&command);
    command.help_template(template).mut_args(translate_argument).mut_subcommands(translate_command)
}

/// clap's usual layout, with our headings.
fn template(command: &Command) -> String {
    let mut template = format!("{{about-with-newline}}\n{}", say!("usage-line", usage = "{usage}"));
    if command.has_subcommands() {
        template += &format!("\n\n{}\n{{subcommands}}", say!("usage-commands"));
    }
    if command.get_arguments().any(Arg::is_positional) {
        template += &format!("\n\n{}\n{{positionals}}", say!("usage-arguments"));
    }
    if !command.get_arguments().all(Arg::is_positional) {
        template += &format!("\n\n{}\n{{options}}", say!("usage-options"));
    }
    template + "{after-help}"
}

fn translate_examples(examples: &str) -> String {
    let translate_line = |line: &str| match remark_of(line) {
        Some(remark) => line.replace(remark, &translate(remark)),
        None if line == EXAMPLES_HEADING => say!("usage-examples"),
        None => line.to_owned(),
    };
    examples.lines().map(translate_line).collect::<Vec<_>>().join("\n")
}

/// The words that follow an example's command line, after two or more spaces.
fn remark_of(example: &str) -> Option<&str> {
    example.trim().split_once("  ").map(|(_, remark)| remark.trim())
}

/// clap's notes on defaults, aliases and values are always English, so they are hidden and written into the help.
fn translate_argument(mut argument: Arg) -> Arg {
    let mut notes = Vec::new();
    if let Some(default) = default_of(&argument) {
        notes.push(say!("usage-default", default));
    }
    // clap takes only names that live for ever, and the process ends after the help.
    let aliases = argument.get_visible_aliases().unwrap_or_default();
    let aliases: Vec<&'static str> = aliases.into_iter().map(|alias| &*alias.to_owned().leak()).collect();
    if !aliases.is_empty() {
        notes.push(say!("usage-aliases", aliases = list(aliases.iter().map(|alias| format!("--{alias}")))));
        argument = argument.visible_alias(None).aliases(aliases);
    }
    let notes = notes.concat();
    let mut short = argument.get_help().map(translate).unwrap_or_default() + &notes;
    let mut long = argument.get_long_help().or(argument.get_help()).map(translate).unwrap_or_default() + &notes;

    let values = values_of(&argument);
    if !values.is_empty() {
        let names = say!("usage-values", values = list(values.iter().map(PossibleValue::get_name)));
        short += &names;
        long += &if values.iter().any(|value| value.get_help().is_some()) { describe_values(&values) } else { names };
    }
    if argument.get_action().takes_values() {
        argument = argument.hide_default_value(true).hide_possible_values(true);
    }
    argument.help(short).long_help(long)
}

/// The default that help shows. A switch has one too, which goes without saying.
fn default_of(argument: &Arg) -> Option<String> {
    let default = argument.get_default_values().first().filter(|_| argument.get_action().takes_values())?;
    Some(default.to_string_lossy().into_owned())
}

/// The values that help lists.
fn values_of(argument: &Arg) -> Vec<PossibleValue> {
    argument.get_possible_values().into_iter().filter(|value| !value.is_hide_set()).collect()
}

/// A paragraph with a line for each value.
fn describe_values(values: &[PossibleValue]) -> String {
    let width = values.iter().map(|value| value.get_name().len()).max().unwrap_or(0);
    let mut paragraph = format!("\n\n{}", say!("usage-values-heading"));
    for value in values {
        let help = value.get_help().map(translate).unwrap_or_default();
        paragraph += &format!("\n- {:width$}  {help}", value.get_name());
    }
    paragraph
}
