//! OneBot to OneBot: changes the form of a message and leaves every other value as it was.

use crate::{
    json::{self, Edit, Emit, Json, Object},
    onebot11::{Style, cq},
};

/// Writes `message` as a CQ string or as an array.
pub(in crate::onebot11) fn write_message(out: &mut String, message: Json, as_string: bool) {
    match (message.str(), as_string) {
        (Some(codes), false) => cq::to_array(&codes, out),
        (None, true) => cq::from_array(message).emit(out),
        (None, false) if message.is_object() => out.extend(["[", message.raw(), "]"]),
        _ => message.emit(out),
    }
}

/// Copies a message event, or a result of the same shape.
pub(in crate::onebot11) fn write_event(target: &mut Object, event: Json, style: Style) {
    json::rewrite(target, event, |target, key, value| {
        match key {
            "message" => write_message(target.key("message"), value, style.cq),
            "message_format" => {
                target.field("message_format", style.format_name());
            }
            "raw" if !style.native => {}
            _ => return Edit::Keep,
        }
        Edit::Drop
    });
}

/// The event with its first text segment that says `from` saying `to`.
pub(crate) fn replace_text(event: &crate::Event, from: &str, to: &str) -> Option<bytes::Bytes> {
    let text = json::share(event.bytes()).ok()?;
    let root = Json::trusted(&text);
    let mut original = String::new();
    let mut array = String::new();
    let mut replaced = false;
    write_message(&mut original, root.get("message"), false);
    json::array(&mut array, Json::trusted(&original.into()).items(), |out, segment| {
        let is_match = segment.get("type").scalar() == "text" && segment.get("data").get("text").scalar() == from;
        if is_match && !replaced {
            replaced = true;
            json::object(out, |segment| crate::onebot11::call::answer::write_text(segment, to));
        } else {
            segment.emit(out);
        }
    });
    let array = array.into();
    let rewritten = json::object_text(|target| {
        json::rewrite(target, root, |target, key, value| {
            match key {
                "message" => write_message(target.key("message"), Json::trusted(&array), value.is_string()),
                "raw_message" => write_message(target.key("raw_message"), Json::trusted(&array), true),
                _ => return Edit::Keep,
            }
            Edit::Drop
        });
    });
    Some(rewritten.into_bytes())
}
