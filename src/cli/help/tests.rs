//! The help of the commands and the `help-` messages must match one to one.

use super::*;
use crate::cli::command_line;
use std::collections::BTreeSet;

/// Adds every text of `command` and of its subcommands. Hidden ones count only if `with_hidden`.
fn collect(command: &Command, with_hidden: bool, texts: &mut BTreeSet<String>) {
    texts.extend([command.get_about(), command.get_long_about()].into_iter().flatten().map(ToString::to_string));
    let examples = command.get_after_help().map(ToString::to_string).unwrap_or_default();
    texts.extend(examples.lines().filter_map(remark_of).map(str::to_owned));
    for argument in command.get_arguments().filter(|argument| with_hidden || !argument.is_hide_set()) {
        let values = values_of(argument);
        let helps = [argument.get_help(), argument.get_long_help()].into_iter();
        texts.extend(helps.chain(values.iter().map(PossibleValue::get_help)).flatten().map(ToString::to_string));
    }
    for subcommand in command.get_subcommands().filter(|subcommand| with_hidden || !subcommand.is_hide_set()) {
        collect(subcommand, with_hidden, texts);
    }
}

fn texts(with_hidden: bool) -> BTreeSet<String> {
    let mut command = command_line();
    command.build();
    let mut texts = BTreeSet::new();
    collect(&command, with_hidden, &mut texts);
    texts
}

#[test]
fn every_text_of_the_help_has_chinese() {
    let has_chinese = |english: &String| {
        catalogue::translate(english).is_some_and(|text| !text.in_language(Language::Chinese).is_ascii())
    };
    // Some presets are described by the program's name alone, such as "NcatBot 5".
    let is_a_name = |english: &String| english.split(' ').skip(1).all(|word| word.parse::<u8>().is_ok());
    let mut lacking = texts(false);
    lacking.retain(|english| !has_chinese(english) && !is_a_name(english));
    assert!(lacking.is_empty(), "these need a `help-` message with exactly this English: {lacking:#?}");
}

#[test]
fn every_help_message_belongs_to_a_command() {
    let texts = texts(true);
    let messages = catalogue::templates(Language::English).filter(|message| message.id.starts_with("help-"));
    let unused: Vec<_> = messages.filter(|message| !texts.contains(&message.words)).map(|message| message.id).collect();
    assert!(unused.is_empty(), "no command has the English of {unused:?}");
}
