//! Answers for a consumer.

use super::{encode::base_name, result};
use crate::{
    Answer,
    answer::Content,
    json::{self, Edit, Emit, Json, Object, Raw},
    onebot11::{Style, cq, event::reshape},
};
use bytes::Bytes;

/// The answer as a OneBot response whose ids are as they are, and not [aliases](crate::Id::alias). That is for a caller
/// which is itself a gateway, and was given the original ids.
pub fn with_original_ids(answer: Answer) -> Answer {
    match answer.result() {
        Some(typed) => result::encode_response(typed).into(),
        None => answer,
    }
}

/// The answer to `action` with the caller's own `echo`, and its messages in the caller's style.
pub fn encode_answer(answer: &Answer, action: &str, echo: Option<&str>, style: Style) -> Bytes {
    let encoded;
    let response = match &answer.0 {
        Content::OneBot11(response) => response,
        Content::Typed { result: typed, .. } => {
            encoded = result::encode_with_aliases(typed);
            &encoded
        }
    };
    // A failure with a null echo is NapCat's sign for a bad token, and node-napcat-ts then never reconnects.
    let echo = echo.filter(|echo| *echo != "null" || !response.is_failure());
    let reshape = result_shape(base_name(action));
    if let Some(spliced) = echo.filter(|_| reshape.is_none()).and_then(|echo| response.with_echo(echo)) {
        return spliced;
    }
    let text = json::share(response.bytes()).unwrap_or_default();
    let mut out = String::with_capacity(text.len() + 64);
    json::object(&mut out, |target| {
        json::rewrite(target, Json::trusted(&text), |target, key, value| match (key, reshape) {
            ("echo", _) => Edit::Drop,
            ("data", Some(path)) => {
                descend(target.key("data"), value, path, style);
                Edit::Drop
            }
            _ => Edit::Keep,
        });
        target.optional("echo", echo.map(Raw));
    });
    out.into()
}

/// One step on the way from a result to the messages in it.
#[derive(Clone, Copy)]
enum Step {
    /// Into this member of an object.
    Member(&'static str),
    /// Into each item of an array.
    Each,
    /// Here is a message event.
    Event,
    /// Here is the content of an essence message.
    Essence,
}

/// The way from a result to its messages. Those inside a forward are arrays in either style.
fn result_shape(action: &str) -> Option<&'static [Step]> {
    use Step::{Each, Essence, Event, Member};
    Some(match action {
        "get_msg" => &[Event],
        "get_group_msg_history" | "get_friend_msg_history" => &[Member("messages"), Each, Event],
        // NapCat's spelling.
        "get_recent_contact" => &[Each, Member("lastestMsg"), Event],
        "get_essence_msg_list" => &[Each, Member("content"), Essence],
        _ => return None,
    })
}

/// Copies `value`, with the messages at the end of `path` in the caller's style.
fn descend(out: &mut String, value: Json, path: &[Step], style: Style) {
    match path {
        [Step::Each, rest @ ..] if value.is_array() => {
            json::array(out, value.items(), |out, item| descend(out, item, rest, style));
        }
        [Step::Member(name), rest @ ..] if value.is_object() => json::object(out, |target| {
            json::rewrite(target, value, |target, key, member| {
                if key != *name {
                    return Edit::Keep;
                }
                descend(target.key(name), member, rest, style);
                Edit::Drop
            });
        }),
        [Step::Event] if value.is_object() => json::object(out, |target| reshape::write_event(target, value, style)),
        // NapCat keeps the array here, and puts the CQ string inside it.
        [Step::Essence] if value.is_array() && style.cq => {
            json::array(out, [cq::from_array(value)], |out, codes| json::object(out, |o| write_text(o, &codes)));
        }
        _ => value.emit(out),
    }
}

pub(in crate::onebot11) fn write_text(segment: &mut Object, text: &str) {
    segment.field("type", "text").object("data", |data| {
        data.field("text", text);
    });
}
