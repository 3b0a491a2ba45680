//! serde's messages, reworded.

use super::foreign;
use crate::config::error::{Fault, suggest};
use botferry_adapters::settings::carrier;
use botferry_locale::{Problem, problem, text};

/// Rewords serde's message. `also_known` are keys that are read elsewhere but stand in the same table.
pub(in crate::config) fn of_value(error: &toml::de::Error, also_known: &[String]) -> Fault {
    let message = error.message();
    let problem = carrier::recover(message).unwrap_or_else(|| reword(message, also_known));
    Fault { at: error.span().map(|span| span.start), problem }
}

fn reword(message: &str, also_known: &[String]) -> Problem {
    let quoted: Vec<_> = message.split('`').skip(1).step_by(2).collect();
    match (&*quoted, message.split_once('\n')) {
        ([key, known @ ..], _) if message.starts_with("unknown field") => {
            let known: Vec<_> = known.iter().copied().chain(also_known.iter().map(String::as_str)).collect();
            let hint = foreign::key(key, &known).unwrap_or_else(|| suggest(key, &known));
            problem!("config-unknown-key", key).with_hint(hint)
        }
        ([value, known @ ..], _) if message.starts_with("unknown variant") => {
            problem!("config-unknown-value", value).with_hint(suggest(value, known))
        }
        ([key], _) if message.starts_with("missing field") => problem!("config-missing-key", key),
        // A problem that the carrier no longer holds. Its English cause and fix are on a line each.
        (_, Some((cause, fix))) => problem!("config-bad-value", cause, fix),
        _ => wrong_type(message),
    }
}

/// Only the end of serde's message is used. The rest quotes the value, which may be a secret in the wrong place.
fn wrong_type(message: &str) -> Problem {
    let problem = problem!("config-wrong-type");
    let hint = match message.rsplit_once("expected ").map_or("", |(_, expected)| expected) {
        "a boolean" => text!("config-hint-boolean"),
        "a sequence" => text!("config-hint-list"),
        "a string" | "path string" => text!("config-hint-text"),
        "usize" | "u32" | "u64" | "i32" | "i64" => text!("config-hint-number"),
        "a nonzero u16" => text!("config-hint-small-number"),
        number if number.starts_with("a nonzero") => text!("config-hint-positive"),
        table if table.starts_with("struct") || table == "a map" => text!("config-hint-table"),
        _ => return problem,
    };
    problem.with_hint(hint)
}
