//! The `data` of a response, to and from the model's results.

use crate::{
    ActionResult, Body, Chat, Group, Header, Id, Media, Message, Person, Text,
    json::{self, Json, Object},
    onebot11::{
        Response, Style, decode_nodes, decode_person,
        event::encode::{use_aliases, write_message_event, write_person},
    },
};

/// NapCat's retcode for an action that was tried and failed.
const FAILED: i64 = 1200;

/// The response for a consumer, which knows ids only as integers.
pub(super) fn encode_with_aliases(result: &ActionResult) -> Response {
    let mut result = result.clone();
    if let ActionResult::Message { header, message } = &mut result {
        let mut body = Body::Message(std::mem::take(message));
        use_aliases(header, &mut body);
        if let Body::Message(aliased) = body {
            **message = aliased;
        }
    } else {
        result.visit_ids(&mut |_, id| *id = id.alias());
    }
    encode_response(&result)
}

/// The response with the ids as they are.
pub(super) fn encode_response(result: &ActionResult) -> Response {
    match result {
        ActionResult::Failure { reason } => Response::new(FAILED, "null", reason),
        _ => Response::new(0, encode_data(result).as_deref().unwrap_or("null"), ""),
    }
}

/// `None` for a result that has no data.
pub(crate) fn encode_data(result: &ActionResult) -> Option<Text> {
    let mut out = String::new();
    match result {
        ActionResult::Done | ActionResult::Failure { .. } => return None,
        ActionResult::Sent { ids, time } => json::object(&mut out, |data| {
            data.optional("message_id", ids.first()).optional("time", *time);
        }),
        ActionResult::Account(account) => json::object(&mut out, |data| {
            data.field("user_id", account.id.alias()).field("nickname", account.name());
        }),
        ActionResult::Status { online } => json::object(&mut out, |data| {
            data.field("online", online).field("good", online);
        }),
        ActionResult::Version { name, version } => json::object(&mut out, |data| {
            data.field("app_name", name).field("app_version", version).field("protocol_version", "v11");
        }),
        ActionResult::Person { person, group } => {
            json::object(&mut out, |data| write_member(data, person, group.as_ref()))
        }
        ActionResult::People { people, group } => {
            write_list(&mut out, people, |data, person| write_member(data, person, group.as_ref()));
        }
        ActionResult::Group(group) => json::object(&mut out, |data| write_group(data, group)),
        ActionResult::Groups(groups) => write_list(&mut out, groups, write_group),
        ActionResult::Message { header, message } => {
            json::object(&mut out, |data| write_message_event(data, header, message, Style::default()));
        }
        ActionResult::Nodes(nodes) => {
            json::object(&mut out, |data| write_list(data.key("messages"), nodes, write_node))
        }
        ActionResult::Media(media) => json::object(&mut out, |data| write_media(data, media)),
    }
    Some(out.into())
}

fn write_list<T>(out: &mut String, items: &[T], write: impl Fn(&mut Object, &T)) {
    json::array(out, items, |out, item| json::object(out, |object| write(object, item)));
}

fn write_member(data: &mut Object, person: &Person, group: Option<&Id>) {
    write_person(data.optional("group_id", group), person, group.is_some());
}

fn write_group(data: &mut Object, group: &Group) {
    data.field("group_id", &group.id).field("group_name", group.name.as_deref().unwrap_or(""));
}

/// NapCat gives each node as a whole message event.
fn write_node(data: &mut Object, node: &Message) {
    let header = Header { account: Id::from(0), kind: crate::Kind::Message, ..Header::default() };
    write_message_event(data, &header, node, Style::default());
}

fn write_media(data: &mut Object, media: &Media) {
    data.optional("file", media.url.as_ref().or(media.reference.as_ref())).optional("url", media.url.as_ref());
    data.optional("file_name", media.name.as_ref()).optional("file_size", media.size.map(|size| size.to_string()));
    data.optional("base64", media.base64.as_ref());
}

/// The chat of a message that `account` looked up.
pub(crate) fn decode_chat(message: Json, account: &Id) -> Option<Chat> {
    let [kind, group, user, target] = message.fields(["message_type", "group_id", "user_id", "target_id"]);
    match &*kind.scalar() {
        "group" => group.id().map(Chat::Group),
        "private" => {
            let parties = [user, message.get("sender").get("user_id"), target];
            parties.into_iter().filter_map(Json::id).find(|id| id != account).map(Chat::Private)
        }
        _ => None,
    }
}

pub(crate) fn decode_people(data: Json) -> Option<Vec<Person>> {
    let people = data.items().filter(|person| person.get("user_id").id().is_some());
    data.is_array().then(|| people.map(|person| decode_person(person, None)).collect())
}

pub(crate) fn decode_groups(data: Json) -> Option<Vec<Group>> {
    let decode = |group: Json| Some(Group::new(group.get("group_id").id()?, group.get("group_name").text()));
    data.is_array().then(|| data.items().filter_map(decode).collect())
}

/// Implementations say `messages`, and the spec says `message`.
pub(crate) fn decode_forward(data: Json) -> Option<Vec<Message>> {
    let [messages, message] = data.fields(["messages", "message"]);
    let nodes = messages.or(message);
    nodes.is_array().then(|| decode_nodes(nodes, 0))
}

/// A whole file is in `base64`, and one part of a stream in `data`.
pub(crate) fn decode_content(data: Json) -> Option<Text> {
    let [whole, part] = data.fields(["base64", "data"]);
    whole.or(part).text()
}
