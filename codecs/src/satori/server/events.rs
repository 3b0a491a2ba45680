//! The model's events as Satori's, and a Satori upstream's events as they came.

use super::{
    Addresses, Login, Resources,
    addresses::NoMemory,
    resources::{QQ, milliseconds, nobody},
};
use crate::{
    Body, Chat, DecodeError, Event, Format, Header, Id, Notice, NoticeKind, Person, Request, RequestKind, Role, Text,
    event_json,
    json::{self, Edit, Json, Object, Raw},
    satori::markup::{self, Node, Reader},
};
use bytes::Bytes;

/// What a server adds to an event.
#[derive(Clone, Copy)]
pub struct Occurrence<'a> {
    /// The event's number.
    pub sn: u64,
    /// When it reached us, in Unix milliseconds. It is used if the event has no time of its own.
    pub received: u64,
    /// The account that it happened to.
    pub login: &'a Login,
}

/// The Satori events that stand for `event`, on the platform `qq`. A Satori event stays as it is.
pub fn encode_event(event: &Event, sn: u64) -> Result<Vec<Bytes>, DecodeError> {
    if event.format() == Format::Satori {
        return Ok(vec![event.bytes().clone()]);
    }
    let login = Login::new(QQ.into(), event.header().account.clone());
    let occurrence = Occurrence { sn, received: 0, login: &login };
    let encoded = encode_translated(event, event.body()?, occurrence, Addresses::new(&NoMemory));
    Ok(encoded.map(Text::into_bytes).into_iter().collect())
}

/// A Satori event with our number and login. `None` for one about the upstream's own logins, as we announce ours.
pub fn encode_passed_on(event: &Event, occurrence: Occurrence) -> Option<Text> {
    let Occurrence { sn, received, login } = occurrence;
    let text = json::share(event.bytes()).ok()?;
    let source = Json::trusted(&text);
    let [kind, timestamp] = source.fields(["type", "timestamp"]);
    if kind.scalar().starts_with("login-") {
        return None;
    }
    Some(json::object_text(|target| {
        target.field("sn", sn).optional("timestamp", timestamp.is_nothing().then_some(received));
        login.write_into_event(target);
        json::rewrite(target, source, |target, key, value| {
            match key {
                // `_botferry` is what our own upstream link has added.
                "sn" | "login" | "_botferry" => target,
                "timestamp" if value.is_nothing() => target,
                // Clients prefer these older names where they stand.
                "id" => target.field("id", sn),
                "platform" => target.field("platform", &login.platform),
                "self_id" => target.field("self_id", login.user.id.as_str()),
                _ => return Edit::Keep,
            };
            Edit::Drop
        });
    }))
}

/// An event of another protocol, whose content is `body`. `None` if Satori has nothing like it.
pub fn encode_translated(event: &Event, mut body: Body, occurrence: Occurrence, addresses: Addresses) -> Option<Text> {
    let Occurrence { sn, received, login } = occurrence;
    let mut header = event.header().clone();
    header.make_ids_unique(&mut body);
    let has_form = match body {
        Body::Message(_) => header.chat.is_some(),
        Body::Notice(_) | Body::Request(_) => true,
        Body::Other => false,
    };
    if !has_form {
        return None;
    }
    let timestamp = milliseconds(header.time).unwrap_or(received);
    let writer = EventWriter { resources: Resources { platform: &login.platform, addresses }, header: &header };
    Some(json::object_text(|target| {
        write_envelope(target, login, sn, timestamp);
        login.write_into_event(target);
        match body {
            Body::Message(mut message) => {
                message.use_known_names();
                message.id = message.id.or(header.message_id.clone());
                writer.write_heading(target, "message-created", message.group_name.as_deref(), Some(&message.sender));
                target.object("message", |object| writer.resources.write_message(object, message, Some(timestamp)));
            }
            Body::Notice(notice) => writer.write_notice(target, notice, event),
            Body::Request(request) => writer.write_request(target, &request),
            Body::Other => {}
        }
    }))
}

/// Writes the members of every event but `type` and `login`, by their new names and their old.
pub(super) fn write_envelope(event: &mut Object, login: &Login, sn: u64, timestamp: u64) {
    event.field("sn", sn).field("id", sn).field("timestamp", timestamp);
    event.field("platform", &login.platform).field("self_id", login.user.id.as_str());
}

/// Writes what depends on the type of one event.
struct EventWriter<'a> {
    resources: Resources<'a>,
    /// Its message id is unique.
    header: &'a Header,
}

impl EventWriter<'_> {
    /// Writes the type, where it happened, and whom it is about.
    fn write_heading(&self, target: &mut Object, kind: &str, group_name: Option<&str>, person: Option<&Person>) {
        target.field("type", kind);
        if let Some(chat) = &self.header.chat {
            self.resources.write_place(target, chat, group_name);
        }
        if let Some(person) = person {
            self.resources.write_person(target, person, self.header.chat.as_ref());
        }
    }

    fn write_request(&self, target: &mut Object, request: &Request) {
        let kind = match request.kind {
            RequestKind::Friend => "friend-request",
            RequestKind::Join => "guild-member-request",
            RequestKind::Invite => "guild-request",
        };
        let asker = self.header.sender.clone().map_or_else(nobody, Person::new);
        self.write_heading(target, kind, None, Some(&asker));
        // Other servers leave the comment unescaped, but Koishi reads it as markup, and a stranger wrote it.
        let comment = Node::Text(request.comment.as_deref().unwrap_or_default().to_owned());
        target.object("message", |message| {
            message.field("id", request.flag.as_str()).field("content", markup::write(&[comment], Reader::Client));
        });
    }

    fn write_notice(&self, target: &mut Object, notice: Notice, event: &Event) {
        let Some(kind) = self.standard_type(&notice) else { return self.write_internal(target, &notice, event) };
        let mut user = notice.subject.clone().or(notice.actor.clone()).unwrap_or_else(nobody);
        let mut group_name = None;
        match &notice.kind {
            NoticeKind::Card { name } => user.card.clone_from(name),
            NoticeKind::Admin { granted } => user.role = Some(if *granted { Role::Admin } else { Role::Member }),
            NoticeKind::GroupName { name } => group_name = name.as_deref(),
            NoticeKind::Reaction { emoji, .. } => {
                user = notice.actor.clone().unwrap_or(user);
                target.object("emoji", |object| {
                    object.field("id", emoji.as_str());
                });
            }
            _ => {}
        }
        self.write_heading(target, kind, group_name, Some(&user));
        self.write_operator(target, &notice);
        if let Some(id) = &self.header.message_id {
            target.object("message", |message| {
                message.field("id", self.resources.addresses.client_id(id).as_str()).field("content", "");
            });
        }
    }

    fn write_operator(&self, target: &mut Object, notice: &Notice) {
        if let Some(actor) = &notice.actor {
            target.object("operator", |operator| self.resources.write_user(operator, actor));
        }
    }

    /// The type of Satori's own event for a notice, if it has one and the notice has what that needs.
    fn standard_type(&self, notice: &Notice) -> Option<&'static str> {
        let chat = self.header.chat.as_ref()?;
        let names_message = self.header.message_id.is_some();
        let about: Option<&Id> = notice.subject.as_ref().or(notice.actor.as_ref()).map(|person| &person.id);
        let is_about_account = about == Some(&self.header.account);
        Some(match notice.kind {
            NoticeKind::Recall if names_message => "message-deleted",
            _ if matches!(chat, Chat::Private(_)) => return None,
            NoticeKind::Reaction { added: true, .. } if names_message => "reaction-added",
            NoticeKind::Reaction { added: false, .. } if names_message => "reaction-removed",
            NoticeKind::Join { .. } if is_about_account => "guild-added",
            NoticeKind::Join { .. } => "guild-member-added",
            NoticeKind::Leave | NoticeKind::Kick if is_about_account => "guild-removed",
            NoticeKind::Leave | NoticeKind::Kick => "guild-member-removed",
            NoticeKind::Disband => "guild-removed",
            NoticeKind::Card { .. } | NoticeKind::Admin { .. } => "guild-member-updated",
            NoticeKind::GroupName { .. } => "guild-updated",
            _ => return None,
        })
    }

    /// Writes a notice in the `event` format, as `botferry/` and its type there. Koishi gives a listener only `_data`,
    /// so that holds the chat too.
    fn write_internal(&self, target: &mut Object, notice: &Notice, event: &Event) {
        let data = match notice.kind {
            // This form has the frame that the model could not read.
            NoticeKind::Other { .. } => event_json::encode(event, false).unwrap_or_default(),
            _ => event_json::encode_parts(self.header, &Body::Notice(notice.clone()), None, None),
        };
        let data = json::share(&data).unwrap_or_default();
        let name = Json::trusted(&data).get("notice").get("type").scalar();
        self.write_heading(target, "internal", None, notice.subject.as_ref().or(notice.actor.as_ref()));
        self.write_operator(target, notice);
        target.field("_type", ["botferry/", &name]).field("_data", Raw(&data));
    }
}
