//! Writes the resources that events and results share: users, members, channels, guilds and messages.

use super::Addresses;
use crate::{
    Chat, Id, IdKind, Message, Person, Role, Segment,
    json::{self, Object},
    satori::markup::{self, Reader},
};

const TEXT_CHANNEL: u32 = 0;
const DIRECT_CHANNEL: u32 = 1;
/// The platform whose avatars have an address that follows from the id.
pub(super) const QQ: &str = "qq";

/// Writes the resources of one account.
#[derive(Clone, Copy)]
pub struct Resources<'a> {
    /// The platform's name.
    pub platform: &'a str,
    /// The account's ids.
    pub addresses: Addresses<'a>,
}

/// Stands in where a client needs a user and the upstream named none.
pub(super) fn nobody() -> Person {
    Person::new("0".into())
}

/// Satori's form of a time in Unix seconds, unless that is unknown.
pub(super) fn milliseconds(seconds: i64) -> Option<u64> {
    u64::try_from(seconds).ok().filter(|&seconds| seconds > 0)?.checked_mul(1000)
}

/// The QQ number that an id is, on that platform.
fn qq_number(id: &Id, platform: &str) -> Option<i64> {
    id.as_integer().filter(|&number| number > 0 && platform == QQ)
}

pub(super) fn write_user(user: &mut Object, person: &Person, platform: &str) {
    let stated = person.details.as_ref().and_then(|details| details.avatar.as_deref()).map(str::to_owned);
    let by_number = || Some(format!("https://q1.qlogo.cn/g?b=qq&nk={}&s=640", qq_number(&person.id, platform)?));
    user.field("id", person.id.as_str()).optional("name", person.nickname.as_ref());
    user.optional("avatar", stated.or_else(by_number)).optional("is_bot", person.is_robot.then_some(true));
}

pub(super) fn write_role(out: &mut String, role: Role) {
    json::object(out, |object| {
        object.field("id", role.name()).field("name", role.name());
    });
}

impl Resources<'_> {
    pub(super) fn write_user(self, user: &mut Object, person: &Person) {
        write_user(user, person, self.platform);
    }

    pub(super) fn write_member(self, member: &mut Object, person: &Person) {
        let joined = person.details.as_ref().and_then(|details| milliseconds(details.joined?));
        member.object("user", |user| self.write_user(user, person));
        member.optional("nick", person.card.as_ref()).optional("joined_at", joined);
        json::array(member.key("roles"), person.role, write_role);
    }

    pub(super) fn write_channel(self, channel: &mut Object, chat: &Chat, name: Option<&str>) {
        channel.field("id", self.addresses.channel_of(chat).as_str());
        channel.field("type", if chat.group().is_some() { TEXT_CHANNEL } else { DIRECT_CHANNEL });
        channel.optional("name", name);
    }

    pub(super) fn write_guild(self, guild: &mut Object, group: &Id, name: Option<&str>) {
        let avatar =
            qq_number(group, self.platform).map(|number| format!("https://p.qlogo.cn/gh/{number}/{number}/640"));
        guild.field("id", self.addresses.guild_of(group).as_str()).optional("name", name).optional("avatar", avatar);
    }

    /// Writes `channel`, and for a group `guild`.
    pub(super) fn write_place(self, target: &mut Object, chat: &Chat, group_name: Option<&str>) {
        let name = chat.group().and(group_name);
        target.object("channel", |channel| self.write_channel(channel, chat, name));
        if let Some(group) = chat.group() {
            target.object("guild", |guild| self.write_guild(guild, group, name));
        }
    }

    /// Writes `user`, and in a group `member`, without which nonebot-adapter-satori drops its connection.
    pub(super) fn write_person(self, target: &mut Object, person: &Person, chat: Option<&Chat>) {
        target.object("user", |user| self.write_user(user, person));
        if chat.and_then(Chat::group).is_some() {
            target.object("member", |member| self.write_member(member, person));
        }
    }

    /// Writes the id, content and time of a message whose ids are unique.
    pub(super) fn write_message(self, target: &mut Object, mut message: Message, time: Option<u64>) {
        message.visit_ids(&mut |kind, id| {
            if kind == IdKind::Message {
                *id = self.addresses.client_id(id);
            }
        });
        fit_quotes(&mut message.segments);
        target.field("id", message.id.as_ref().map_or("", Id::as_str));
        target
            .field("content", markup::write(&markup::from_segments(&message.segments, Reader::Client), Reader::Client));
        target.optional("created_at", time);
    }
}

/// Puts a message's quote first, where alone Koishi looks for it, and gives every quote an author. NoneBot and Entari
/// look up one that has none, and lose the whole message if that fails.
fn fit_quotes(segments: &mut [Segment]) {
    if let Some(index) = segments.iter().position(|segment| matches!(segment, Segment::Quote { .. })) {
        segments[..=index].rotate_right(1);
    }
    for segment in segments {
        let Segment::Quote { message, .. } = segment else { continue };
        let quoted = message.get_or_insert_default();
        quoted.segments.retain(|inner| !matches!(inner, Segment::Quote { .. }));
        if quoted.sender.id.as_str().is_empty() {
            quoted.sender.id = nobody().id;
        }
    }
}
