//! Turns a long send into a forward that holds the same message, and reads what the upstream says to it.

use crate::{
    Action, Answer, Chat, Id, Message, Person, Segment, Text,
    json::{self, Json, Object, Raw},
    onebot11::{base_name, cq, interpret},
};

/// Words in a failure, in lower case, after which the message may still have appeared. NapCat gives a send that timed
/// out the same code as a refusal, and reports any trouble with an uploaded forward, a time-out too, by its `res_id`.
/// "Outcome unknown" is what another gateway says.
const WORDS_OF_DOUBT: [&str; 5] = ["timeout", "timed out", "超时", "res_id", "outcome unknown"];

/// A long send as a forward.
#[derive(Debug, Clone, PartialEq)]
#[non_exhaustive]
pub struct Folded {
    /// The action that posts the forward.
    pub forward: Action,
    /// Where it goes.
    pub chat: Chat,
    /// How many characters of text it holds.
    pub characters: usize,
}

impl Folded {
    /// The forward from `account` that stands for `action`, if that is a send of more than `limit` characters which a
    /// forward can carry.
    pub fn of(action: &Action, account: &Id, limit: usize) -> Option<Self> {
        let is_plain_send = matches!(base_name(action.name()), "send_msg" | "send_group_msg" | "send_private_msg");
        if !is_plain_send || action.size() <= limit {
            return None;
        }
        // A temporary chat is left alone: not every implementation can post a forward into one.
        let Ok(Action::Send { chat, via_group: None, segments }) = interpret(action) else { return None };
        let characters = segments.iter().map(count_characters).sum();
        if characters <= limit || !segments.iter().all(survives_in_forward) {
            return None;
        }
        let forward = match action {
            Action::Opaque { params, .. } => opaque_forward(Json::trusted(params), &chat, account)?,
            _ => typed_forward(segments, &chat, account),
        };
        Some(Self { forward, chat, characters })
    }

    /// The answer to a forward that was posted, as the answer to a plain send: the message's id and nothing else.
    pub fn plain_answer(answer: Answer) -> Answer {
        if answer.result().is_some() || answer.failure().is_some() {
            return answer;
        }
        let id = answer.sent_id().unwrap_or_else(|| Id::from(0));
        Answer::ok(&json::object_text(|data| {
            data.field("message_id", &id);
        }))
    }

    /// Whether a failure with this reason means that the forward was surely not posted.
    pub fn is_clear_refusal(reason: &str) -> bool {
        let reason = reason.to_lowercase();
        !WORDS_OF_DOUBT.iter().any(|word| reason.contains(word))
    }
}

fn count_characters(segment: &Segment) -> usize {
    match segment {
        Segment::Text(text) => text.chars().count(),
        _ => 0,
    }
}

/// Whether the segment still shows inside a forward. A mention of everyone is there only to notify, which it would not.
fn survives_in_forward(segment: &Segment) -> bool {
    matches!(
        segment,
        Segment::Text(_)
            | Segment::Mention { .. }
            | Segment::Quote { .. }
            | Segment::Face { .. }
            | Segment::Image(_)
            | Segment::Sticker(_)
    )
}

fn typed_forward(segments: Vec<Segment>, chat: &Chat, account: &Id) -> Action {
    // NapCat requires a name, and go-cqhttp skips a node whose name is empty.
    let author = Person { nickname: Some(account.as_str().into()), ..Person::new(account.clone()) };
    let nodes = vec![Message::new(None, author, segments)];
    Action::Send { chat: chat.clone(), via_group: None, segments: vec![Segment::Forward { id: None, nodes }] }
}

/// The forward for a OneBot call. The caller's segments are copied, so that members which the model lacks are kept.
fn opaque_forward(params: Json, chat: &Chat, account: &Id) -> Option<Action> {
    let content = message_as_array(params)?;
    let (name, chat_key) = match chat {
        Chat::Group(_) => ("send_group_forward_msg", "group_id"),
        Chat::Private(_) => ("send_private_forward_msg", "user_id"),
    };
    let write_node = |node: &mut Object| {
        node.field("type", "node").object("data", |data| {
            // The spec's keys, then go-cqhttp's.
            for key in ["user_id", "nickname", "uin", "name"] {
                data.field(key, account.as_str());
            }
            data.field("content", Raw(&content));
        });
    };
    // NapCat's own limit on the wait for this send.
    let timeout = Some(params.get("timeout")).filter(|timeout| timeout.exists());
    let params = json::object_text(|forward| {
        forward.field(chat_key, chat.id().prefer_number()).optional("timeout", timeout);
        json::array(forward.key("messages"), [write_node], json::object);
    });
    Some(Action::Opaque { name: Text::from_static(name), params })
}

/// A call's `message` as an array of segments. A string would be read for CQ codes in a node, whatever `auto_escape` says.
fn message_as_array(params: Json) -> Option<String> {
    let [message, messages, auto_escape] = params.fields(["message", "messages", "auto_escape"]);
    if messages.exists() {
        // Implementations differ on which of the two they send.
        return None;
    }
    if message.is_array() {
        return Some(message.raw().to_owned());
    }
    if message.is_object() {
        return Some(format!("[{}]", message.raw()));
    }
    let text = message.str()?;
    let mut array = String::new();
    if auto_escape.flag().unwrap_or(false) {
        json::array(&mut array, [message], |out, text| {
            json::object(out, |segment| {
                segment.field("type", "text").object("data", |data| {
                    data.field("text", text);
                });
            });
        });
    } else {
        cq::to_array(&text, &mut array);
    }
    Some(array)
}

#[cfg(test)]
mod tests {
    use super::*;

    fn fold(name: &str, params: &str) -> Option<Folded> {
        Folded::of(&Action::Opaque { name: name.into(), params: params.into() }, &Id::from(1), 3)
    }

    #[test]
    fn characters_of_text_count_and_not_bytes_or_codes() {
        assert_eq!(fold("send_msg", r#"{"group_id":2,"message":"长长长"}"#), None);
        assert_eq!(fold("send_msg", r#"{"group_id":2,"message":"&amp;[CQ:face,id=1]ab"}"#), None);
        assert_eq!(fold("send_msg", r#"{"group_id":2,"message":"长长[CQ:face,id=1]长长"}"#).unwrap().characters, 4);
    }

    #[test]
    fn what_a_forward_would_spoil_is_left_alone() {
        for code in ["record,file=a", "video,file=a", "file,file=a", "json,data={}", "at,qq=all", "dice", "new"] {
            assert_eq!(fold("send_msg", &format!(r#"{{"group_id":2,"message":"long[CQ:{code}]"}}"#)), None, "{code}");
        }
        assert_eq!(fold("send_private_msg", r#"{"user_id":3,"group_id":2,"message":"long"}"#), None);
        assert_eq!(fold("send_group_forward_msg", r#"{"group_id":2,"message":"long"}"#), None);
    }

    #[test]
    fn a_failure_that_may_hide_a_sent_message_is_no_clear_refusal() {
        assert!(Folded::is_clear_refusal("retcode 1404: no such action"));
        assert!(!Folded::is_clear_refusal("retcode 1200: Timeout: NTEvent"));
        assert!(!Folded::is_clear_refusal("retcode 1200: 发送转发消息（res_id：abc 失败"));
    }
}
