//! Chooses the user's language, before clap has had the chance to print help or an error.

use super::Options;
use crate::config::LanguageSetting;
use botferry_locale::Language;
use clap::{
    Arg, Args, Command, FromArgMatches,
    builder::{PossibleValue, PossibleValuesParser, TypedValueParser},
};
use std::{
    env,
    ffi::{OsStr, OsString},
};

/// Takes the first of `--lang`, `BOTFERRY_LANG`, the key `language` and the system's language.
pub(super) fn choose(arguments: &[OsString]) {
    let flag = find_flag(arguments, "--lang", None).and_then(|options| options.lang);
    let tags = [flag, env::var("BOTFERRY_LANG").ok()];
    if let Some(language) = tags.iter().flatten().find_map(|tag| Language::from_tag(tag)) {
        return LanguageSetting::override_with(language);
    }
    let options = find_flag(arguments, "--config", Some("-c")).or_else(|| parse_options(&[]));
    options.map(|options| LanguageSetting::of_file(options.config_path())).unwrap_or_default().apply();
}

/// The options that one flag gives on its own. Parsing the whole line would stop at `--help` or the first mistake.
fn find_flag(arguments: &[OsString], long: &str, short: Option<&str>) -> Option<Options> {
    let flags = arguments.split(|argument| argument == "--").next()?;
    let position = flags.iter().rposition(|argument| {
        let argument = argument.to_string_lossy();
        argument.split('=').next() == Some(long) || short.is_some_and(|short| argument.starts_with(short))
    })?;
    // The value is either in the same argument or in the next.
    parse_options(&flags[position..=position]).or_else(|| parse_options(flags.get(position..position + 2)?))
}

fn parse_options(arguments: &[OsString]) -> Option<Options> {
    let command = accept_locales(Options::augment_args(Command::new("botferry").no_binary_name(true)));
    Options::from_arg_matches(&command.try_get_matches_from(arguments).ok()?).ok()
}

/// Has `--lang` take a locale's name too, such as `zh-CN`.
pub(super) fn accept_locales(command: Command) -> Command {
    command.mut_args(|flag| if flag.get_id() == "lang" { flag.value_parser(TagParser) } else { flag })
}

/// Reads any tag of a language that we have, and lists only the short ones.
#[derive(Clone)]
struct TagParser;

impl TypedValueParser for TagParser {
    type Value = String;

    fn parse_ref(&self, command: &Command, flag: Option<&Arg>, value: &OsStr) -> Result<String, clap::Error> {
        match value.to_str().and_then(Language::from_tag) {
            Some(language) => Ok(language.tag().to_owned()),
            None => PossibleValuesParser::new(Language::ALL.map(Language::tag)).parse_ref(command, flag, value),
        }
    }

    fn possible_values(&self) -> Option<Box<dyn Iterator<Item = PossibleValue> + '_>> {
        Some(Box::new(Language::ALL.into_iter().map(|language| language.tag().into())))
    }
}
