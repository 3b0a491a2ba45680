//! The catalogue as a whole: for the console, the manual, and words that come from doc comments.

use crate::{Language, Text, bundle};
use fluent_syntax::{
    ast::{Entry, Expression, InlineExpression, Message, Pattern, PatternElement},
    parser::parse_runtime,
};
use std::{collections::HashMap, sync::LazyLock};

/// A message with each variable written as `{name}`, for the console and the manual.
#[derive(Debug, Clone, PartialEq)]
pub struct Template {
    /// The message's id.
    pub id: &'static str,
    /// Its words. Where it has several forms, such as plurals, this is the default one.
    pub words: String,
    /// Its `.hint`, which makes it a problem.
    pub hint: Option<String>,
}

/// Every message of one language, in the catalogue's order.
pub fn templates(language: Language) -> impl Iterator<Item = Template> {
    let catalogue = parse_runtime(bundle::text(language)).unwrap_or_else(|(readable, _)| readable);
    catalogue.body.into_iter().filter_map(|entry| {
        let Entry::Message(Message { id, value, attributes, .. }) = entry else { return None };
        let hint = attributes.iter().find(|attribute| attribute.id.name == "hint");
        Some(Template { id: id.name, words: template(value.as_ref()?), hint: hint.map(|hint| template(&hint.value)) })
    })
}

fn template(pattern: &Pattern<&str>) -> String {
    let mut words = String::new();
    for element in &pattern.elements {
        match element {
            PatternElement::TextElement { value } => words += value,
            PatternElement::Placeable { expression: Expression::Inline(inline) } => match inline {
                InlineExpression::VariableReference { id } => words += &format!("{{{}}}", id.name),
                InlineExpression::StringLiteral { value } => {
                    words += &fluent_syntax::unicode::unescape_unicode_to_string(value);
                }
                _ => {}
            },
            PatternElement::Placeable { expression: Expression::Select { variants, .. } } => {
                if let Some(default) = variants.iter().find(|variant| variant.default) {
                    words += &template(&default.value);
                }
            }
        }
    }
    words
}

/// The message whose English is exactly `english`. For words that a derive macro takes from a doc comment: the help of
/// commands, and the descriptions of config keys.
pub fn translate(english: &str) -> Option<Text> {
    static IDS: LazyLock<HashMap<String, &str>> =
        LazyLock::new(|| templates(Language::English).map(|template| (template.words, template.id)).collect());
    IDS.get(english).map(|id| Text::message(id, &[]))
}
