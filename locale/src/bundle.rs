//! Finds the messages of `catalogue/`, which build.rs embeds, and fills in their arguments.
//!
//! A message is parsed when it is first used. Parsing them all took 3.8 MiB, and a gateway uses a few dozen.

use crate::Language;
use fluent_bundle::{FluentArgs, FluentResource, FluentValue, concurrent::FluentBundle};
use fluent_syntax::ast::{Entry, Message, Pattern};
use std::{
    fmt::Display,
    sync::{LazyLock, OnceLock},
};

/// The values of a message's variables, by name.
pub type Arguments<'a> = &'a [(&'static str, &'a dyn Display)];

static ENGLISH: LazyLock<Catalogue> =
    LazyLock::new(|| Catalogue::index(Language::English, include_str!(concat!(env!("OUT_DIR"), "/en.ftl"))));
static CHINESE: LazyLock<Catalogue> =
    LazyLock::new(|| Catalogue::index(Language::Chinese, include_str!(concat!(env!("OUT_DIR"), "/zh.ftl"))));

/// One language's messages.
struct Catalogue {
    text: &'static str,
    /// Sorted by id.
    messages: Vec<Source>,
    /// Holds the language's plural rules, and no messages: none refers to another.
    bundle: FluentBundle<FluentResource>,
}

/// One message as it is written.
struct Source {
    id: &'static str,
    text: &'static str,
    parsed: OnceLock<FluentResource>,
}

/// Cuts a catalogue before each line that starts with a letter, which in Fluent starts a message.
fn sources(catalogue: &'static str) -> Vec<Source> {
    let line_starts = [0].into_iter().chain(catalogue.match_indices('\n').map(|(at, _)| at + 1));
    let starts: Vec<_> =
        line_starts.filter(|&start| catalogue[start..].starts_with(|c: char| c.is_ascii_alphabetic())).collect();
    let ends = starts.iter().copied().skip(1).chain([catalogue.len()]);
    let source = |(&start, end)| {
        let text: &str = &catalogue[start..end];
        Source { id: text.split([' ', '=']).next().unwrap_or(text), text, parsed: OnceLock::new() }
    };
    starts.iter().zip(ends).map(source).collect()
}

impl Catalogue {
    fn index(language: Language, text: &'static str) -> Self {
        let mut messages = sources(text);
        messages.sort_unstable_by_key(|source| source.id);
        let mut bundle = FluentBundle::new_concurrent(language.tag().parse().into_iter().collect());
        // The marks that isolate right-to-left arguments would show in terminals, and break searches of the log.
        bundle.set_use_isolating(false);
        Self { text, messages, bundle }
    }

    /// A message that cannot be parsed is missing, and a test says so.
    fn message(&self, id: &str) -> Option<&Message<&str>> {
        let source = &self.messages[self.messages.binary_search_by_key(&id, |source| source.id).ok()?];
        let parse = || FluentResource::try_new(source.text.to_owned()).unwrap_or_else(|(readable, _)| readable);
        let Entry::Message(message) = source.parsed.get_or_init(parse).get_entry(0)? else { return None };
        Some(message)
    }

    fn of(language: Language) -> &'static Self {
        match language {
            Language::English => &ENGLISH,
            Language::Chinese => &CHINESE,
        }
    }

    fn fill(&self, pattern: &Pattern<&str>, arguments: Arguments) -> String {
        let values: FluentArgs =
            arguments.iter().map(|(name, value)| (*name, fluent_value(value.to_string()))).collect();
        self.bundle.format_pattern(pattern, Some(&values), &mut Vec::new()).into_owned()
    }
}

/// A count becomes a number, so that a message can choose its plural. All else stays as it was written.
fn fluent_value(written: String) -> FluentValue<'static> {
    match written.parse::<u32>() {
        Ok(count) if count.to_string() == written => count.into(),
        _ => written.into(),
    }
}

/// The message `id` with its arguments filled in. One that is missing gives its id.
pub(crate) fn format(language: Language, id: &str, arguments: Arguments) -> String {
    let catalogue = Catalogue::of(language);
    match catalogue.message(id).and_then(|message| message.value.as_ref()) {
        Some(pattern) => catalogue.fill(pattern, arguments),
        None => id.to_owned(),
    }
}

/// The `.hint` of the message `id`, or nothing if it has none.
pub(crate) fn format_hint(language: Language, id: &str, arguments: Arguments) -> String {
    let catalogue = Catalogue::of(language);
    let hint =
        catalogue.message(id).and_then(|message| message.attributes.iter().find(|found| found.id.name == "hint"));
    hint.map(|hint| catalogue.fill(&hint.value, arguments)).unwrap_or_default()
}

/// All of one language's messages, as they are written.
pub(crate) fn text(language: Language) -> &'static str {
    Catalogue::of(language).text
}

#[cfg(test)]
mod tests {
    use super::*;
    use fluent_syntax::parser::parse_runtime;

    #[test]
    fn each_message_parses_alone_as_it_does_among_all() {
        for language in [Language::English, Language::Chinese] {
            let whole = parse_runtime(text(language)).unwrap().body;
            assert_eq!(whole.len(), Catalogue::of(language).messages.len());
            for entry in whole {
                let Entry::Message(message) = entry else { panic!("{entry:?} is no message") };
                assert_eq!(Catalogue::of(language).message(message.id.name), Some(&message));
            }
        }
    }
}
