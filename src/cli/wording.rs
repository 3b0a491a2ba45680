//! Words and layout that the output of several commands shares.

use botferry_locale::{Problem, Text, text};
use unicode_width::UnicodeWidthStr;

/// An event's kind, from its name in the API.
pub(super) fn event_kind(name: &str) -> Text {
    match name {
        "message" => text!("cli-kind-message"),
        "message_sent" => text!("cli-kind-message-sent"),
        "notice" => text!("cli-kind-notice"),
        "request" => text!("cli-kind-request"),
        "other" => text!("cli-kind-other"),
        unknown => Text::verbatim(unknown),
    }
}

/// A chat, from its type and id in the API.
pub(super) fn chat(kind: &str, id: &str) -> Text {
    match kind {
        "group" => text!("cli-chat-group", id),
        "private" => text!("cli-chat-private", id),
        unknown => Text::verbatim(format!("{unknown} {id}")),
    }
}

/// The lines that stand under a problem's cause: its fix, and its code. A released gateway sends no code.
pub(super) fn fix_and_code(problem: &Problem) -> Vec<Text> {
    let fix = (!problem.hint.is_empty()).then(|| text!("cli-fix", hint = problem.hint));
    let code = (!problem.code.is_empty()).then(|| text!("cli-code", code = problem.code));
    fix.into_iter().chain(code).collect()
}

/// The spaces that fill `cell` up to `width` columns of a terminal, where a Chinese character takes two.
pub(super) fn padding(cell: &str, width: usize) -> String {
    " ".repeat(width.saturating_sub(cell.width()))
}
