//! The `data` of a response, to and from the model's results.

use crate::{
    Action, ActionResult, Body, Chat, Group, Header, Id, Kind, Media, Message, Person, PersonDetails, Sex, Text,
    json::{self, Json, Object},
    onebot11::{
        Response, Style, decode_message, decode_nodes, decode_person,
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
    let Some(details) = &person.details else { return };
    data.optional("sex", details.sex.map(Sex::name)).optional("title", details.title.as_ref());
    data.optional("join_time", details.joined).optional("last_sent_time", details.last_spoke);
    data.optional("shut_up_timestamp", details.muted_until).optional("remark", details.remark.as_ref());
    // A member's level is a string in OneBot, and a stranger's a number.
    match group {
        Some(_) => data.optional("level", details.level.map(|level| level.to_string())),
        None => data.optional("level", details.level),
    };
}

fn write_group(data: &mut Object, group: &Group) {
    data.field("group_id", &group.id).field("group_name", group.name.as_deref().unwrap_or(""));
    data.optional("member_count", group.member_count).optional("max_member_count", group.max_member_count);
}

/// NapCat gives each node as a whole message event.
fn write_node(data: &mut Object, node: &Message) {
    let header = Header { account: Id::from(0), kind: Kind::Message, ..Header::default() };
    write_message_event(data, &header, node, Style::default());
}

fn write_media(data: &mut Object, media: &Media) {
    data.optional("file", media.url.as_ref().or(media.reference.as_ref())).optional("url", media.url.as_ref());
    data.optional("file_name", media.name.as_ref()).optional("file_size", media.size.map(|size| size.to_string()));
    data.optional("base64", media.base64.as_ref());
}

/// The `data` of a successful response to a typed `action`. One that lacks what was asked for is a failure.
pub(crate) fn decode_result(data: Json, action: &Action, account: &Id) -> ActionResult {
    let person = || data.is_object().then(|| decode_detailed_person(data));
    let people = || data.is_array().then(|| data.items().map(decode_detailed_person).collect());
    let result = match action {
        Action::Send { .. } | Action::SendAiVoice { .. } => {
            let ids = data.get("message_id").id().and_then(Id::nonzero).into_iter().collect();
            Some(ActionResult::Sent { ids, time: data.get("time").int() })
        }
        Action::GetAccount => person().map(ActionResult::Account),
        Action::GetStatus => data.get("online").flag().map(|online| ActionResult::Status { online }),
        Action::GetVersion => {
            let [name, version] = data.fields(["app_name", "app_version"]).map(Json::text);
            name.map(|name| ActionResult::Version { name, version: version.unwrap_or_default() })
        }
        Action::GetPerson { group, .. } | Action::RefreshPerson { group, .. } => {
            person().map(|person| ActionResult::Person { person, group: group.clone() })
        }
        Action::ListFriends { .. } => people().map(|people| ActionResult::People { people, group: None }),
        Action::ListMembers { group, .. } => {
            people().map(|people| ActionResult::People { people, group: Some(group.clone()) })
        }
        Action::GetGroup { .. } | Action::RefreshGroup { .. } | Action::GetGroupDetails { .. } => {
            decode_group(data).map(ActionResult::Group)
        }
        Action::ListGroups { .. } => decode_groups(data).map(ActionResult::Groups),
        Action::GetMessage { .. } => data.is_object().then(|| decode_earlier_message(data, account)),
        Action::GetForward { .. } => decode_forward(data).map(ActionResult::Nodes),
        Action::GetMedia { .. } => Some(ActionResult::Media(decode_media(data))),
        _ => Some(ActionResult::Done),
    };
    result.unwrap_or_else(|| ActionResult::Failure { reason: "the upstream's answer lacks what was asked for".into() })
}

/// A friend, member or stranger, with all that a look-up tells.
fn decode_detailed_person(data: Json) -> Person {
    let [sex, level, title, joined, last_spoke, muted_until, remark] =
        data.fields(["sex", "level", "title", "join_time", "last_sent_time", "shut_up_timestamp", "remark"]);
    let details = PersonDetails {
        sex: Sex::from_name(&sex.scalar()),
        level: level.int(),
        title: title.text(),
        joined: joined.int(),
        last_spoke: last_spoke.int(),
        muted_until: muted_until.int(),
        remark: remark.text(),
        avatar: None,
    };
    Person { details: Some(Box::new(details)), ..decode_person(data, None) }
}

fn decode_earlier_message(data: Json, account: &Id) -> ActionResult {
    let message = decode_message(data, 0);
    let header = Header {
        account: account.clone(),
        kind: if message.sender.id == *account { Kind::MessageSent } else { Kind::Message },
        chat: decode_chat(data, account),
        sender: Some(message.sender.id.clone()),
        message_id: message.id.clone(),
        time: crate::model::unix_seconds(data.get("time").int()),
        ..Header::default()
    };
    ActionResult::Message { header: Box::new(header), message: Box::new(message) }
}

fn decode_media(data: Json) -> Media {
    let [url, file, name, size] = data.fields(["url", "file", "file_name", "file_size"]);
    Media {
        name: name.text(),
        url: [url, file].into_iter().filter_map(Json::text).find_map(|source| Media::from_source(&source).url),
        base64: decode_content(data),
        size: size.int().and_then(|size| size.try_into().ok()),
        ..Media::default()
    }
}

fn decode_group(group: Json) -> Option<Group> {
    let [id, name, members, most_members] =
        group.fields(["group_id", "group_name", "member_count", "max_member_count"]);
    let count = |count: Json| count.int()?.try_into().ok();
    Some(Group {
        member_count: count(members),
        max_member_count: count(most_members),
        ..Group::new(id.id()?, name.text())
    })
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
    data.is_array().then(|| data.items().filter_map(decode_group).collect())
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
