//! OneBot to OneBot: changes the form of a message and leaves every other value as it was.

use super::{Style, cq};
use crate::json::{self, Edit, Emit, Json, Object};

/// Writes `message` as a CQ string or as an array.
pub(super) fn write_message(out: &mut String, message: Json, as_string: bool) {
    match (message.str(), as_string) {
        (Some(codes), false) => cq::to_array(&codes, out),
        (None, true) => cq::from_array(message).emit(out),
        (None, false) if message.is_object() => out.extend(["[", message.raw(), "]"]),
        _ => message.emit(out),
    }
}

/// Copies a message event, or a result of the same shape.
pub(super) fn write_event(target: &mut Object, event: Json, style: Style) {
    json::rewrite(target, event, |target, key, value| {
        match key {
            "message" => write_message(target.key("message"), value, style.cq),
            "message_format" => _ = target.field("message_format", style.format_name()),
            "raw" if !style.native => {}
            _ => return Edit::Keep,
        }
        Edit::Drop
    });
}
