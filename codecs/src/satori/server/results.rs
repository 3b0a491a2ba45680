//! The results of actions as Satori's answers.

use super::{
    Addresses, Method, Part, Resources, Sending,
    resources::{milliseconds, write_role},
};
use crate::{
    ActionResult, Body, Chat, Group, Header, Id, Message, Person, Role, Text,
    json::{self, Json, Object},
};
use std::collections::HashSet;

/// Content up to this size is repeated in the answer to a send. Longer content holds a file.
const LONGEST_REPEATED_CONTENT: usize = 16 << 10;

/// What a method answers with. The plurals are lists.
#[derive(Debug, Clone, Copy, PartialEq)]
pub(super) enum Shape {
    Nothing,
    Message,
    Channel,
    Channels,
    DirectChannel,
    Guild,
    Guilds,
    Member,
    Members,
    Roles,
    User,
    Friends,
}

/// A list that has no further page.
fn list<T>(items: impl IntoIterator<Item = T>, mut write: impl FnMut(&mut Object, T)) -> Text {
    json::object_text(|page| {
        json::array(page.key("data"), items, |out, item| json::object(out, |object| write(object, item)));
    })
}

impl Method {
    /// The answer, if only a Satori upstream would have another to give.
    pub fn own_answer(&self, resources: Resources) -> Option<Text> {
        Some(match (self.shape, &self.chat) {
            (Shape::DirectChannel, Some(chat)) => {
                json::object_text(|channel| resources.write_channel(channel, chat, None))
            }
            (Shape::Roles, _) => json::object_text(|page| {
                json::array(page.key("data"), [Role::Owner, Role::Admin, Role::Member], write_role);
            }),
            _ => return None,
        })
    }

    /// Notes the ids in a Satori upstream's answer.
    pub fn learn_answer(&self, body: &[u8], addresses: Addresses) {
        if let (Shape::DirectChannel, Some(Chat::Private(user))) = (self.shape, &self.chat)
            && let Some(channel) = json::utf8(body).and_then(Json::parse).unwrap_or_default().get("id").id()
        {
            addresses.learn_direct_channel(user, &channel);
        }
    }

    /// The answer for a success. `None` if `result` is not what the method asks for.
    pub fn encode_result(&self, result: ActionResult, resources: Resources) -> Option<Text> {
        let write_channel = |channel: &mut Object, group: Group| {
            resources.write_channel(channel, &Chat::Group(group.id), group.name.as_deref());
        };
        let write_guild = |guild: &mut Object, group: Group| {
            resources.write_guild(guild, &group.id, group.name.as_deref());
        };
        Some(match (self.shape, result) {
            (Shape::Nothing, _) => Text::from_static("null"),
            (Shape::Message, ActionResult::Message { header, message }) => {
                self.encode_message(*header, *message, resources)?
            }
            (Shape::Channel, ActionResult::Group(group)) => json::object_text(|channel| write_channel(channel, group)),
            (Shape::Channels, ActionResult::Group(group)) => list([group], write_channel),
            (Shape::Guild, ActionResult::Group(group)) => json::object_text(|guild| write_guild(guild, group)),
            (Shape::Guilds, ActionResult::Groups(mut groups)) => {
                // On a Satori upstream several groups may be channels of one guild.
                let mut listed = HashSet::new();
                groups.retain(|group| listed.insert(resources.addresses.guild_of(&group.id)));
                list(groups, write_guild)
            }
            (Shape::Member, ActionResult::Person { person, .. }) => {
                json::object_text(|member| resources.write_member(member, &person))
            }
            (Shape::Members, ActionResult::People { people, .. }) => {
                list(&people, |member, person| resources.write_member(member, person))
            }
            (Shape::User, ActionResult::Person { person, .. }) => {
                json::object_text(|user| resources.write_user(user, &person))
            }
            (Shape::Friends, ActionResult::People { people, .. }) => {
                list(&people, |friend, person| write_friend(friend, person, resources))
            }
            _ => return self.own_answer(resources),
        })
    }

    fn encode_message(&self, mut header: Header, message: Message, resources: Resources) -> Option<Text> {
        let mut body = Body::Message(message);
        header.make_ids_unique(&mut body);
        let Body::Message(mut message) = body else { return None };
        message.id = message.id.or(header.message_id);
        let chat = header.chat.as_ref().or(self.chat.as_ref())?;
        Some(json::object_text(|target| {
            resources.write_place(target, chat, message.group_name.as_deref());
            resources.write_person(target, &message.sender, Some(chat));
            resources.write_message(target, message, milliseconds(header.time));
        }))
    }
}

/// Writes an entry that is both a user, as older clients expect, and a friend.
fn write_friend(friend: &mut Object, person: &Person, resources: Resources) {
    resources.write_user(friend, person);
    friend.object("user", |user| resources.write_user(user, person));
    friend.optional("nick", person.details.as_ref().and_then(|details| details.remark.as_ref()));
}

impl Sending {
    /// The entries that one part adds to the answer. `time` is in Unix milliseconds.
    ///
    /// A file that is uploaded gets no id from most upstreams. It has an entry with an empty one, since bots take an
    /// empty answer to mean that nothing was sent.
    pub fn encode_sent(&self, part: &Part, ids: &[Id], time: u64, resources: Resources) -> Vec<Text> {
        let content: &str = if part.content.len() <= LONGEST_REPEATED_CONTENT { &part.content } else { "" };
        let encode = |id: &Id| {
            json::object_text(|message| {
                message.field("id", resources.addresses.client_id(id).as_str()).field("content", content);
                resources.write_place(message, &self.chat, None);
                message.field("created_at", time);
            })
        };
        if ids.is_empty() { vec![encode(&Id::default())] } else { ids.iter().map(encode).collect() }
    }
}
