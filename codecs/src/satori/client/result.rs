//! What a server's methods give back, to the model's results.

use super::{
    Channel, Login, Proxy,
    event::name_forward,
    resources::{TEXT_CHANNEL, decode_content, decode_member},
};
use crate::{
    Action, ActionResult, Chat, DecodeError, Group, Header, Id, IdKind, Kind, Message, Person, PersonDetails, Text,
    json::{self, Json},
    model::unix_seconds,
};

/// One page of a list.
#[derive(Debug, Clone, PartialEq)]
#[non_exhaustive]
pub struct Page<T> {
    /// Its entries, without any that cannot be read.
    pub entries: Vec<T>,
    /// Names the page after it.
    pub next: Option<Text>,
}

/// Reads the bodies of one login's successful responses. What it gives does not keep them in memory.
#[derive(Clone, Copy)]
pub struct ResultReader<'a> {
    login: &'a Login,
    account: &'a Id,
    proxy: &'a Proxy,
}

fn parse(body: &[u8]) -> Result<Json<'_>, DecodeError> {
    Json::parse(json::utf8(body)?)
}

impl<'a> ResultReader<'a> {
    /// For `login`, which consumers know as `account`.
    pub fn new(login: &'a Login, account: &'a Id, proxy: &'a Proxy) -> Self {
        Self { login, account, proxy }
    }

    /// The result of `action`, or of a list its first page. The id of a message in `action` must be scoped.
    pub fn result(self, action: &Action, body: &[u8]) -> Result<ActionResult, DecodeError> {
        Ok(match action {
            Action::Send { chat, .. } | Action::Upload { chat, .. } => self.sent(chat, body)?,
            Action::GetMessage { id } => {
                let (chat, id) = id.unscoped().ok_or(DecodeError::id("message_id"))?;
                self.message(chat, id, parse(body)?)?
            }
            Action::GetAccount => {
                let user = self.person(parse(body)?.get("user"), None);
                ActionResult::Account(user.ok_or(DecodeError::id("user.id"))?)
            }
            Action::GetPerson { group, user } | Action::RefreshPerson { group, user } => {
                let person = self.person(parse(body)?, Some(user)).ok_or(DecodeError::NotAnObject)?;
                ActionResult::Person { person, group: group.clone() }
            }
            Action::GetGroup { group } | Action::RefreshGroup { group } | Action::GetGroupDetails { group } => {
                let found = decode_group(parse(body)?).ok_or(DecodeError::id("id"))?;
                ActionResult::Group(Group { id: group.clone(), ..found })
            }
            Action::ListFriends { .. } => ActionResult::People { people: self.friends(body)?.entries, group: None },
            Action::ListMembers { group, .. } => {
                ActionResult::People { people: self.members(body)?.entries, group: Some(group.clone()) }
            }
            Action::ListGroups { .. } => ActionResult::Groups(self.guilds(body)?.entries),
            // The body need not be JSON: for a method with no result, Koishi's says `OK`.
            _ => ActionResult::Done,
        })
    }

    /// The id of the channel that `user.channel.create` gave.
    pub fn channel(self, body: &[u8]) -> Result<Id, DecodeError> {
        Channel::decode(parse(body)?).map(|channel| channel.id).ok_or(DecodeError::id("id"))
    }

    /// A page of `guild.member.list`.
    pub fn members(self, body: &[u8]) -> Result<Page<Person>, DecodeError> {
        decode_page(body, |member| self.person(member, None))
    }

    /// A page of `friend.list`, whose entries were bare users before 2026.
    pub fn friends(self, body: &[u8]) -> Result<Page<Person>, DecodeError> {
        decode_page(body, |friend| {
            let mut person = self.person(friend, None)?;
            person.details.get_or_insert_default().remark = person.card.take();
            Some(person)
        })
    }

    /// A page of `guild.list`.
    pub fn guilds(self, body: &[u8]) -> Result<Page<Group>, DecodeError> {
        decode_page(body, decode_group)
    }

    /// The text channels on a page of `channel.list`.
    pub fn channels(self, body: &[u8]) -> Result<Page<Group>, DecodeError> {
        decode_page(body, |channel| {
            decode_group(channel).filter(|_| channel.get("type").int().is_none_or(|kind| kind == TEXT_CHANNEL))
        })
    }

    /// A send may have become no message, or several.
    fn sent(self, chat: &Chat, body: &[u8]) -> Result<ActionResult, DecodeError> {
        let result = if body.is_empty() { Json::default() } else { parse(body)? };
        let messages: Vec<_> = if result.is_object() { vec![result] } else { result.items().collect() };
        let ids = messages.iter().filter_map(|message| message.get("id").id()).map(|id| id.scoped_to(chat));
        let time = messages.first().and_then(|first| first.get("created_at").int());
        Ok(ActionResult::Sent { ids: ids.collect(), time: time.map(|time| unix_seconds(Some(time))) })
    }

    fn message(self, chat: Chat, id: Id, found: Json) -> Result<ActionResult, DecodeError> {
        if !found.is_object() {
            return Err(DecodeError::NotAnObject);
        }
        let [user, member, channel, created_at] = found.fields(["user", "member", "channel", "created_at"]);
        let sender = decode_member(user.or(member.get("user")), member, self.login.dialect).unwrap_or_default();
        let segments = decode_content(found, self.login.dialect, Some(self.proxy));
        let mut message = Message::new(Some(id.clone()), sender, segments);
        message.group_name = chat.group().and_then(|_| channel.get("name").text());
        message.visit_ids(&mut |kind, id| {
            if kind == IdKind::Party {
                self.login.rename(id, self.account);
            }
        });
        let header = Header {
            account: self.account.clone(),
            kind: if message.sender.id == *self.account { Kind::MessageSent } else { Kind::Message },
            chat: Some(chat),
            sender: Some(message.sender.id.clone()),
            operator: None,
            message_id: Some(id),
            ids_per_chat: true,
            time: unix_seconds(created_at.int()),
        };
        name_forward(&header, &mut message);
        Ok(ActionResult::Message { header: Box::new(header), message: Box::new(message) })
    }

    /// Reads a user, or a member or friend with their user inside. A member may leave out the user that was `asked` for.
    fn person(self, found: Json, asked: Option<&Id>) -> Option<Person> {
        let [user, id, nick, avatar, joined_at] = found.fields(["user", "id", "nick", "avatar", "joined_at"]);
        let dialect = self.login.dialect;
        let mut person = if user.is_object() {
            decode_member(user, found, dialect)?
        } else if id.exists() {
            decode_member(found, Json::default(), dialect)?
        } else {
            Person { card: nick.text(), ..Person::new(asked.filter(|_| found.is_object())?.clone()) }
        };
        self.login.rename(&mut person.id, self.account);
        person.details = Some(Box::new(PersonDetails {
            joined: joined_at.int().map(|time| unix_seconds(Some(time))),
            avatar: avatar.or(user.get("avatar")).text(),
            ..PersonDetails::default()
        }));
        Some(person)
    }
}

/// Reads a guild or a channel.
fn decode_group(group: Json) -> Option<Group> {
    let [id, name] = group.fields(["id", "name"]);
    Some(Group::new(id.id()?, name.text()))
}

fn decode_page<T>(body: &[u8], decode: impl Fn(Json) -> Option<T>) -> Result<Page<T>, DecodeError> {
    let [data, next] = parse(body)?.fields(["data", "next"]);
    if !data.is_array() {
        return Err(DecodeError::Field { name: "data", expected: "an array" });
    }
    Ok(Page { entries: data.items().filter_map(decode).collect(), next: next.text() })
}
