//! The reverse of a quick operation: actions as the response to an implementation's post, when it has no API.

use crate::{
    Action, Body, Chat, Event, Header, Id, Kind,
    json::{self, Emit, Json, Raw},
    onebot11::{
        call::{encode::base_name, interpret::send_target},
        encode_params,
        event::reshape::write_message,
    },
};

/// The response to one post, as it is put together.
#[derive(Debug)]
pub struct QuickAnswer {
    header: Header,
    /// Names the request, if the event is one.
    flag: Option<Id>,
    /// Whether the implementation puts a quote of the event before a quick reply.
    adds_quote: bool,
    /// The keys so far, each with its value as JSON text.
    members: Vec<(&'static str, String)>,
}

impl QuickAnswer {
    /// `None` for an event that has no quick operations.
    pub fn new(event: &Event) -> Option<Self> {
        let flag = match event.header().kind {
            Kind::Message => None,
            Kind::Request => match event.body() {
                Ok(Body::Request(request)) => Some(request.flag),
                _ => return None,
            },
            _ => return None,
        };
        Some(Self { header: event.header().clone(), flag, adds_quote: adds_quote(event), members: Vec::new() })
    }

    /// The header of the event that it answers.
    pub fn header(&self) -> &Header {
        &self.header
    }

    /// Takes `action` in, if it is about this event and a quick operation can say it.
    pub fn absorb(&mut self, action: &Action) -> bool {
        let mut params = String::new();
        encode_params(action, &mut params);
        let params = params.into();
        let params = Json::trusted(&params);
        let Some(members) = self.express(base_name(action.name()), params) else { return false };
        if self.members.iter().any(|(taken, _)| *taken == members[0].0) {
            return false;
        }
        let present = members.into_iter().filter(|(_, value)| !value.is_empty());
        for (key, value) in present {
            let is_quoted_twice = key == "reply" && self.adds_quote;
            let shortened = if is_quoted_twice { without_quotes(params) } else { None };
            self.members.push((key, shortened.unwrap_or_else(|| value.to_owned())));
        }
        true
    }

    /// The members that say this call. The first one names the kind of operation.
    fn express<'a>(&self, name: &str, params: Json<'a>) -> Option<Vec<(&'static str, &'a str)>> {
        let header = &self.header;
        let raw = |key| params.get(key).raw();
        let is = |key, id: Option<&Id>| id.is_some() && params.get(key).id().as_ref() == id;
        let flag = |key, default| if params.get(key).flag().unwrap_or(default) { "true" } else { "false" };
        if self.flag.is_some() {
            let answers = matches!(name, "set_friend_add_request" | "set_group_add_request");
            return (answers && is("flag", self.flag.as_ref())).then(|| {
                vec![("approve", flag("approve", true)), ("remark", raw("remark")), ("reason", raw("reason"))]
            });
        }
        let chat = header.chat.as_ref()?;
        let is_sender = is("group_id", chat.group()) && is("user_id", header.sender.as_ref());
        Some(match name {
            "send_msg" | "send_group_msg" | "send_private_msg"
                if send_target(name, params).as_ref() == Some(chat) && !params.get("message").is_nothing() =>
            {
                // The spec's default for `at_sender` is true.
                vec![("reply", raw("message")), ("auto_escape", flag("auto_escape", false)), ("at_sender", "false")]
            }
            "delete_msg" if is("message_id", header.message_id.as_ref()) => vec![("delete", "true")],
            "set_group_kick" if is_sender => vec![("kick", "true")],
            "set_group_ban" if is_sender => vec![("ban", "true"), ("ban_duration", raw("duration"))],
            _ => return None,
        })
    }

    /// Whether no action has been taken in yet.
    pub fn is_empty(&self) -> bool {
        self.members.is_empty()
    }

    /// The body of the response. ASCII only, like everything that NapCat reads over HTTP.
    pub fn encode(&self) -> String {
        let text = json::object_text(|body| {
            for (key, value) in &self.members {
                body.field(key, Raw(value));
            }
        });
        json::ascii_only(&text).into_owned()
    }
}

/// Whether the implementation that posted `event` quotes it in a quick reply: NapCat in groups, and LLOneBot always.
///
/// A post does not name its implementation, so this goes by the members that each one writes.
fn adds_quote(event: &Event) -> bool {
    let Ok(text) = json::share(event.bytes()) else { return false };
    let [anonymous, format, real_id] = Json::trusted(&text).fields(["anonymous", "message_format", "real_id"]);
    match event.header().chat {
        // go-cqhttp and SnowLuma have `anonymous`, if only as null.
        Some(Chat::Group(_)) => !anonymous.exists(),
        // Only NapCat and LLOneBot have `message_format`, and of those only NapCat has `real_id`.
        _ => format.exists() && !real_id.exists(),
    }
}

/// The message of a send as an array with no `reply` segment. `None` if it has none, or nothing else.
fn without_quotes(params: Json) -> Option<String> {
    let [message, auto_escape] = params.fields(["message", "auto_escape"]);
    if message.is_string() && auto_escape.flag() == Some(true) {
        return None;
    }
    let mut array = String::new();
    write_message(&mut array, message, false);
    let array = array.into();
    let (quotes, rest): (Vec<_>, Vec<_>) =
        Json::trusted(&array).items().partition(|segment| segment.get("type").scalar() == "reply");
    if quotes.is_empty() || rest.is_empty() {
        return None;
    }
    let mut shortened = String::new();
    json::array(&mut shortened, rest, |out, segment| segment.emit(out));
    Some(shortened)
}
