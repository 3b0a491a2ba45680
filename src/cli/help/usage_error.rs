//! A mistake on the command line, worded from what clap knows of it.

use botferry_adapters::monitor::printable;
use botferry_locale::{Text, list, say, text};
use clap::error::{ContextKind, ContextValue, Error, ErrorKind};
use std::error::Error as _;

/// The whole message, in the user's language: the mistake, what may have been meant, and the usage.
pub(super) fn describe(error: &Error) -> String {
    let mut lines = vec![say!("command-error", failure = mistake(error))];
    for kind in [ContextKind::ValidValue, ContextKind::ValidSubcommand] {
        let choices = context(error, kind);
        if !choices.is_empty() {
            lines.push(format!("  {}", say!("usage-choices", choices)));
        }
    }
    for kind in [ContextKind::SuggestedSubcommand, ContextKind::SuggestedArg, ContextKind::SuggestedValue] {
        let similar = context(error, kind);
        if !similar.is_empty() {
            lines.push(format!("  {}", say!("usage-similar", similar)));
        }
    }
    if let Some(usage) = error.get(ContextKind::Usage) {
        let usage = usage.to_string();
        lines.push(format!("\n{}", say!("usage-line", usage = usage.trim_start_matches("Usage:").trim())));
    }
    lines.push(format!("\n{}", say!("usage-more")));
    lines.join("\n")
}

fn mistake(error: &Error) -> Text {
    let argument = context(error, ContextKind::InvalidArg);
    let value = context(error, ContextKind::InvalidValue);
    let command = context(error, ContextKind::InvalidSubcommand);
    let other = context(error, ContextKind::PriorArg);
    match (error.kind(), error.source()) {
        (ErrorKind::UnknownArgument, _) => text!("usage-unknown-argument", argument),
        (ErrorKind::InvalidSubcommand, _) => text!("usage-unknown-command", command),
        (ErrorKind::MissingSubcommand, _) => text!("usage-missing-command", command),
        (ErrorKind::MissingRequiredArgument, _) => text!("usage-missing-argument", argument),
        (ErrorKind::InvalidValue, _) if value.is_empty() => text!("usage-missing-value", argument),
        (ErrorKind::ValueValidation, Some(reason)) => {
            // The standard library words these in English only.
            let is_about_number = reason.is::<std::num::ParseIntError>() || reason.is::<std::num::TryFromIntError>();
            let reason = if is_about_number || reason.to_string().contains(" is not in ") {
                text!("usage-not-a-number")
            } else if reason.is::<std::net::AddrParseError>() {
                text!("usage-not-an-address")
            } else {
                Text::of(reason)
            };
            text!("usage-bad-value-because", argument, value, reason)
        }
        (ErrorKind::InvalidValue | ErrorKind::ValueValidation | ErrorKind::TooManyValues, _) => {
            text!("usage-bad-value", argument, value)
        }
        (ErrorKind::ArgumentConflict, _) if argument == other => text!("usage-repeated", argument),
        (ErrorKind::ArgumentConflict, _) if !other.is_empty() => text!("usage-conflict", argument, other),
        (ErrorKind::InvalidUtf8, _) => text!("usage-not-unicode"),
        _ => text!("usage-other", detail = error.kind()),
    }
}

/// One fact about the error, safe for a terminal. It is empty if clap does not give it.
fn context(error: &Error, kind: ContextKind) -> Text {
    match error.get(kind) {
        Some(ContextValue::String(word)) => Text::verbatim(printable(word)),
        Some(ContextValue::Strings(words)) => list(words.iter().map(|word| printable(word))),
        _ => Text::default(),
    }
}
