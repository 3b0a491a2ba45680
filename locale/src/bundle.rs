//! Parses the messages of `catalogue/`, which build.rs embeds, and fills in their arguments.

use crate::Language;
use fluent_bundle::{FluentArgs, FluentResource, FluentValue, concurrent::FluentBundle};
use fluent_syntax::ast::Pattern;
use std::{
    fmt::Display,
    sync::{Arc, LazyLock},
};

/// The values of a message's variables, by name.
pub type Arguments<'a> = &'a [(&'static str, &'a dyn Display)];

static ENGLISH: LazyLock<Catalogue> =
    LazyLock::new(|| Catalogue::parse(Language::English, include_str!(concat!(env!("OUT_DIR"), "/en.ftl"))));
static CHINESE: LazyLock<Catalogue> =
    LazyLock::new(|| Catalogue::parse(Language::Chinese, include_str!(concat!(env!("OUT_DIR"), "/zh.ftl"))));

/// One language's messages.
struct Catalogue {
    resource: Arc<FluentResource>,
    bundle: FluentBundle<Arc<FluentResource>>,
}

impl Catalogue {
    /// A message that cannot be parsed is left out, and a test says so.
    fn parse(language: Language, source: &str) -> Self {
        let resource = Arc::new(FluentResource::try_new(source.to_owned()).unwrap_or_else(|(readable, _)| readable));
        let mut bundle = FluentBundle::new_concurrent(language.tag().parse().into_iter().collect());
        // The marks that isolate right-to-left arguments would show in terminals, and break searches of the log.
        bundle.set_use_isolating(false);
        bundle.add_resource_overriding(resource.clone());
        Self { resource, bundle }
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
    match catalogue.bundle.get_message(id).and_then(|message| message.value()) {
        Some(pattern) => catalogue.fill(pattern, arguments),
        None => id.to_owned(),
    }
}

/// The `.hint` of the message `id`, or nothing if it has none.
pub(crate) fn format_hint(language: Language, id: &str, arguments: Arguments) -> String {
    let catalogue = Catalogue::of(language);
    let hint = catalogue.bundle.get_message(id).and_then(|message| message.get_attribute("hint"));
    hint.map(|hint| catalogue.fill(hint.value(), arguments)).unwrap_or_default()
}

/// One language's messages as they were parsed.
pub(crate) fn resource(language: Language) -> &'static FluentResource {
    &Catalogue::of(language).resource
}
