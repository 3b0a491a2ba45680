//! Satori's resources, which events and results share: users, members, channels, messages and emoji.

use super::{Dialect, Proxy};
use crate::{Id, Message, Person, Role, Segment, Text, json::Json, satori::markup};
use std::ops::RangeInclusive;

/// The `type` of a text channel.
pub(super) const TEXT_CHANNEL: i64 = 0;
const DIRECT_CHANNEL: i64 = 1;

/// What QQ servers put before a user id to make a direct channel's.
const DIRECT_PREFIXES: [&str; 3] = ["private:temp_", "private:", "temporary:"];

/// The code points that are taken for emoji. QQ's own faces have smaller numbers.
const EMOJI: RangeInclusive<u32> = 0x2000..=0x1_FAFF;
/// Asks for the coloured form of the character before it.
const EMOJI_STYLE: char = '\u{fe0f}';

/// Where messages go.
#[derive(Debug, Clone, PartialEq)]
#[non_exhaustive]
pub struct Channel {
    /// Its id, which for a direct channel is not a user's.
    pub id: Id,
    /// Whether it is a chat with one person. Koishi does not say so in every event.
    pub is_direct: bool,
}

impl Channel {
    pub(super) fn decode(channel: Json) -> Option<Self> {
        let [id, kind] = channel.fields(["id", "type"]);
        let mut channel = Self { id: id.id()?, is_direct: kind.int() == Some(DIRECT_CHANNEL) };
        channel.is_direct |= channel.user_by_convention().is_some();
        Some(channel)
    }

    /// The other person, if the id names them as on QQ.
    pub(super) fn user_by_convention(&self) -> Option<Id> {
        DIRECT_PREFIXES.iter().find_map(|prefix| self.id.as_str().strip_prefix(prefix)).map(Id::from)
    }
}

/// Reads a user. Most platforms show their `nick`, but on QQ that is the account's own remark for a friend.
pub(super) fn decode_user(user: Json, dialect: Dialect) -> Option<Person> {
    let [id, name, nick, is_bot] = user.fields(["id", "name", "nick", "is_bot"]);
    let nickname = match dialect {
        Dialect::Other => nick.text().or_else(|| name.text()),
        Dialect::LlOneBot | Dialect::Qq => name.text().or_else(|| nick.text()),
    };
    Some(Person { nickname, is_robot: is_bot.flag() == Some(true), ..Person::new(id.id()?) })
}

/// Reads a user together with what `member` says of them, which may be nothing.
pub(super) fn decode_member(user: Json, member: Json, dialect: Dialect) -> Option<Person> {
    let [nick, old_nick, roles] = member.fields(["nick", "name", "roles"]);
    let ranks: Vec<_> = roles.items().filter_map(|role| decode_role(role, dialect)).collect();
    let role = [Role::Owner, Role::Admin, Role::Member].into_iter().find(|role| ranks.contains(role));
    Some(Person { card: nick.or(old_nick).text(), role, ..decode_user(user, dialect)? })
}

/// The rank that a role stands for. Only its id counts: its name is whatever the guild chose.
fn decode_role(role: Json, dialect: Dialect) -> Option<Role> {
    match (&*role.get("id").or(role).scalar().to_ascii_lowercase(), dialect) {
        ("owner" | "creator", _) | ("4", Dialect::LlOneBot) => Some(Role::Owner),
        ("admin" | "administrator", _) | ("3", Dialect::LlOneBot) => Some(Role::Admin),
        ("member", _) | ("2", Dialect::LlOneBot) => Some(Role::Member),
        _ => None,
    }
}

/// Reads a message's content, with media at addresses that a consumer can open.
pub(super) fn decode_content(message: Json, dialect: Dialect, proxy: Option<&Proxy>) -> Vec<Segment> {
    let [content, quote] = message.fields(["content", "quote"]);
    let mut segments = segments_of(content);
    let has_quote = segments.iter().any(|segment| matches!(segment, Segment::Quote { .. }));
    if !has_quote && let Some(quote) = decode_separate_quote(quote, dialect) {
        segments.insert(0, quote);
    }
    for segment in &mut segments {
        // LLOneBot never names the quoted author. Without the content, the whole message is looked up.
        if let (Segment::Quote { message, .. }, Dialect::LlOneBot) = (segment, dialect) {
            message.take_if(|quoted| quoted.sender.id.as_str().is_empty());
        }
    }
    if let Some(proxy) = proxy {
        proxy.point_at(&mut segments);
    }
    segments
}

/// Markup that is beyond the parser's limits stays as text.
fn segments_of(content: Json) -> Vec<Segment> {
    let content = content.scalar();
    match markup::parse(&content) {
        Ok(nodes) => markup::to_segments(&nodes),
        Err(_) => vec![Segment::Text(Text::from(&*content))],
    }
}

/// Reads the `quote` that Koishi's results have beside their content.
fn decode_separate_quote(quote: Json, dialect: Dialect) -> Option<Segment> {
    let [id, user, member, content] = quote.fields(["id", "user", "member", "content"]);
    let id = id.id()?;
    let author = decode_member(user, member, dialect).filter(|_| content.is_string());
    let message = author.map(|author| Box::new(Message::new(Some(id.clone()), author, segments_of(content))));
    Some(Segment::Quote { id, message })
}

/// An emoji as the model has it: a single character becomes its code point.
pub(super) fn decode_emoji(emoji: Id) -> Id {
    let mut characters = emoji.as_str().trim_end_matches(EMOJI_STYLE).chars().map(u32::from);
    match (characters.next(), characters.next()) {
        (Some(code), None) if EMOJI.contains(&code) => Id::from(i64::from(code)),
        _ => emoji,
    }
}

/// An emoji as the platform has it. Only QQ takes a code point.
pub(super) fn encode_emoji(emoji: &Id, dialect: Dialect) -> String {
    let code = emoji.as_str().parse().ok().filter(|code| dialect == Dialect::Other && EMOJI.contains(code));
    code.and_then(char::from_u32).map_or_else(|| emoji.as_str().to_owned(), String::from)
}
