//! Chinese for the common messages of the TOML parser and the regex crate, which speak only English.

use botferry_locale::{Language, Text};

/// The English of each of these messages is how one of the TOML parser's starts.
const TOML: &[&str] = &[
    "toml-duplicate-key",
    "toml-invalid-unquoted-key",
    "toml-string-values-must-be-quoted",
    "toml-missing-escaped-value",
    "toml-too-few-unicode-value-digits",
    "toml-invalid-basic-string",
    "toml-invalid-literal-string",
    "toml-missing-opening-quote",
    "toml-key-with-no-value",
    "toml-missing-value",
    "toml-missing-comma",
    "toml-extra-comma",
    "toml-extra-equals",
    "toml-missing-assignment",
    "toml-unclosed-array",
    "toml-unclosed-table",
    "toml-unclosed-inline-table",
    "toml-unexpected-key-or-value",
    "toml-unexpected-leading-zero",
    "toml-unquoted-keys-cannot-be-empty",
    "toml-invalid-float",
    "toml-invalid-boolean",
    "toml-invalid-comment-character",
];

/// The English of each of these messages is how one of the regex crate's starts.
const REGEX: &[&str] = &[
    "regex-unclosed-group",
    "regex-unopened-group",
    "regex-unclosed-character-class",
    "regex-repetition-operator-missing-expression",
    "regex-unrecognized-escape-sequence",
    "regex-incomplete-escape-sequence",
    "regex-look-around",
    "regex-backreferences-are-not-supported",
    "regex-invalid-character-class-range",
    "regex-unclosed-counted-repetition",
    "regex-repetition-quantifier-expects-a-valid-decimal",
    "regex-invalid-repetition-count-range",
    "regex-unrecognized-flag",
    "regex-compiled-regex-exceeds-size-limit",
];

pub(super) fn of_toml(message: &str) -> Text {
    translate(message, TOML)
}

pub(super) fn of_regex(message: &str) -> Text {
    translate(message, REGEX)
}

/// `message` whole in English, and in Chinese the one of `ids` that it starts with.
fn translate(message: &str, ids: &[&str]) -> Text {
    let known = ids.iter().map(|id| Text::message(id, &[])).find(|start| message.starts_with(start.english()));
    Text::from_fn(|| match (&known, Language::displayed()) {
        (Some(known), Language::Chinese) => known.to_string(),
        _ => message.to_owned(),
    })
}
