//! Satori's channels, guilds and message ids, to and from the model's chats and unique ids.
//!
//! Our own channel for a group is the group's id, and that for a person is `private:` and theirs. A Satori upstream has
//! ids of its own, which its events show to the client. So they are noted as they pass.

use crate::{
    Body, Chat, Event, Format, Header, Id,
    json::{self, Json},
};

const PRIVATE_PREFIX: &str = "private:";

/// One kind of note about an account.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Fact {
    /// The account's [`Source`]. Its key is empty.
    Source,
    /// The person at the other end of a direct channel.
    UserOfChannel,
    /// The direct channel with a person.
    ChannelOfUser,
    /// The guild that a channel is in.
    GuildOfChannel,
    /// The channel of a guild that was last seen.
    ChannelOfGuild,
    /// The group through which a stranger opened a temporary chat. Empty once they are a friend.
    GroupOfStranger,
}

impl Fact {
    /// Its name in stored data, which never changes.
    pub fn name(self) -> &'static str {
        match self {
            Self::Source => "source",
            Self::UserOfChannel => "user-of-channel",
            Self::ChannelOfUser => "channel-of-user",
            Self::GuildOfChannel => "guild-of-channel",
            Self::ChannelOfGuild => "channel-of-guild",
            Self::GroupOfStranger => "group-of-stranger",
        }
    }
}

/// Keeps the notes about one account.
pub trait Memory: Sync {
    /// The value that was last remembered under `key`.
    fn recall(&self, fact: Fact, key: &str) -> Option<String>;

    /// Keeps `value`. It is called for most events, and mostly with the value that is there already.
    fn remember(&self, fact: Fact, key: &str, value: &str);
}

/// For events that no call will follow.
pub(super) struct NoMemory;

impl Memory for NoMemory {
    fn recall(&self, _: Fact, _: &str) -> Option<String> {
        None
    }

    fn remember(&self, _: Fact, _: &str, _: &str) {}
}

/// What kind of upstream an account is on, as far as that decides what its ids mean.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
#[non_exhaustive]
pub enum Source {
    /// A Satori server, whose own ids the client sees.
    Satori,
    /// A Milky implementation, which numbers the messages of each chat.
    Milky,
    /// Any other.
    Other,
}

impl Source {
    fn name(self) -> &'static str {
        match self {
            Self::Satori => "satori",
            Self::Milky => "milky",
            Self::Other => "other",
        }
    }
}

/// Translates the ids of one account.
#[derive(Clone, Copy)]
pub struct Addresses<'a> {
    memory: &'a dyn Memory,
}

impl<'a> Addresses<'a> {
    /// Translates by what is in `memory`, and adds to that.
    pub fn new(memory: &'a dyn Memory) -> Self {
        Self { memory }
    }

    /// The account's kind of upstream, if anything has shown it.
    pub fn source(self) -> Option<Source> {
        let name = self.memory.recall(Fact::Source, "")?;
        [Source::Satori, Source::Milky, Source::Other].into_iter().find(|source| source.name() == name)
    }

    /// Whether the account is known to be on a Satori server.
    pub fn is_on_satori(self) -> bool {
        self.source() == Some(Source::Satori)
    }

    /// Notes the account's kind of upstream.
    pub fn learn_source(self, source: Source) {
        self.memory.remember(Fact::Source, "", source.name());
    }

    /// Notes the ids in an event that the client is about to get.
    pub fn learn_event(self, event: &Event) {
        match event.format() {
            Format::Satori => {
                self.learn_source(Source::Satori);
                let text = json::share(event.bytes()).unwrap_or_default();
                self.learn_places(event.header(), Json::trusted(&text));
            }
            Format::Milky => self.learn_source(Source::Milky),
            // An event of any source takes this format when its command is rewritten.
            Format::EventJson => {}
            _ => self.learn_source(Source::Other),
        }
    }

    fn learn_places(self, header: &Header, event: Json) {
        let [channel, guild, message] = event.fields(["channel", "guild", "message"]);
        let channel = channel.or(message.get("channel")).get("id").id();
        let guild = guild.or(message.get("guild")).get("id").id();
        match (&header.chat, channel, guild) {
            (Some(Chat::Private(user)), Some(channel), _) => self.learn_direct_channel(user, &channel),
            (Some(Chat::Group(group)), _, Some(guild)) if *group != guild => {
                self.memory.remember(Fact::GuildOfChannel, group.as_str(), guild.as_str());
                self.memory.remember(Fact::ChannelOfGuild, guild.as_str(), group.as_str());
            }
            _ => {}
        }
    }

    /// Notes whether a private message came in a temporary chat, since the reply's channel does not say.
    pub fn learn_body(self, header: &Header, body: &Body) {
        let (Some(Chat::Private(user)), Body::Message(message)) = (&header.chat, body) else { return };
        if message.via_group.is_some() || (message.sender.id == *user && self.via_group(user).is_some()) {
            let group = message.via_group.as_ref().map_or("", Id::as_str);
            self.memory.remember(Fact::GroupOfStranger, user.as_str(), group);
        }
    }

    pub(super) fn learn_direct_channel(self, user: &Id, channel: &Id) {
        self.memory.remember(Fact::UserOfChannel, channel.as_str(), user.as_str());
        self.memory.remember(Fact::ChannelOfUser, user.as_str(), channel.as_str());
    }

    fn recall_id(self, fact: Fact, key: &Id) -> Option<Id> {
        self.memory.recall(fact, key.as_str()).filter(|id| !id.is_empty()).map(|id| Id::from(&*id))
    }

    /// The group behind the temporary chat with `user`.
    pub(super) fn via_group(self, user: &Id) -> Option<Id> {
        self.recall_id(Fact::GroupOfStranger, user)
    }

    /// The chat that a client means by a channel.
    pub(super) fn chat_of(self, channel: &Id) -> Chat {
        if let Some(user) = self.recall_id(Fact::UserOfChannel, channel) {
            return Chat::Private(user);
        }
        // QQ's other servers have these names for a temporary chat, and a bot may have stored one.
        let temporary = ["private:temp_", "temporary:"].iter().find_map(|prefix| channel.as_str().strip_prefix(prefix));
        let stranger = temporary.filter(|user| user.parse::<u64>().is_ok());
        match stranger.or(channel.as_str().strip_prefix(PRIVATE_PREFIX)) {
            Some(user) if !user.is_empty() => Chat::Private(user.into()),
            _ => Chat::Group(channel.clone()),
        }
    }

    /// The channel that stands for a chat.
    pub(super) fn channel_of(self, chat: &Chat) -> Id {
        match chat {
            Chat::Group(group) => group.clone(),
            Chat::Private(user) => {
                let known = self.recall_id(Fact::ChannelOfUser, user).filter(|_| self.is_on_satori());
                known.unwrap_or_else(|| Id::from(&*[PRIVATE_PREFIX, user.as_str()].concat()))
            }
        }
    }

    /// The group that stands for a guild. The model's groups are channels.
    pub(super) fn group_of(self, guild: &Id) -> Id {
        self.recall_id(Fact::ChannelOfGuild, guild).unwrap_or_else(|| guild.clone())
    }

    /// The guild that a group is in.
    pub(super) fn guild_of(self, group: &Id) -> Id {
        self.recall_id(Fact::GuildOfChannel, group).unwrap_or_else(|| group.clone())
    }

    /// The unique id of the message that a client names in `chat`.
    pub(super) fn unique_id(self, message: &Id, chat: &Chat) -> Id {
        match self.source() {
            Some(Source::Satori) => message.scoped_to(chat),
            // A bare sequence, as a bot may have stored from another server.
            Some(Source::Milky) if message.as_integer().is_some() => message.scoped_to(chat),
            _ => message.clone(),
        }
    }

    /// The id by which the client knows the message with this unique id.
    pub(super) fn client_id(self, unique: &Id) -> Id {
        if self.is_on_satori() { unique.on_platform() } else { unique.clone() }
    }
}
