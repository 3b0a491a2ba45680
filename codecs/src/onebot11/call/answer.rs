//! Answers for a consumer.

use super::encode::base_name;
use crate::{
    Answer,
    json::{self, Edit, Emit, Json, Object, Raw},
    onebot11::{Style, cq, event::reshape},
};
use bytes::Bytes;

/// The answer to `action` with the caller's own `echo`, and its messages in the caller's style.
pub fn encode_answer(answer: &Answer, action: &str, echo: Option<&str>, style: Style) -> Bytes {
    let response = &answer.0;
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

#[derive(Clone, Copy)]
enum Step {
    Member(&'static str),
    Each,
    Event,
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
    segment.field("type", "text").object("data", |data| _ = data.field("text", text));
}
