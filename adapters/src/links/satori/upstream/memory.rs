//! What a server tells once, and later calls need: direct channels, guilds, referrers and the parts of sends.

use crate::{id_book::Notes, monitor::Monitor, port::Link};
use botferry_codecs::{
    Chat, Id, Text,
    satori::client::{Login, Outline},
};
use botferry_locale::{io_error, problem};
use lru::LruCache;
use parking_lot::Mutex;
use std::{num::NonZeroUsize, sync::Arc};

const CHANNEL_NOTES: usize = 100_000;
const MESSAGE_NOTES: usize = 10_000;
const REFERRERS: NonZeroUsize = NonZeroUsize::new(2048).unwrap();
const LARGEST_REFERRER: usize = 8 * 1024;

/// What a note says about an id.
#[derive(Clone, Copy)]
pub(super) enum Fact {
    /// Of a user: the direct channel in which they last wrote.
    DirectChannel,
    /// Of a direct channel: the other person.
    OtherParty,
    /// Of a channel: its guild.
    Guild,
    /// Of a guild: the channel that gets its events, which is the first that had a message.
    MainChannel,
    /// Of a forward: the unique id of the message that brought its content.
    Carrier,
}

impl Fact {
    /// Its name in stored keys, which never changes.
    fn name(self) -> &'static str {
        match self {
            Self::DirectChannel => "direct",
            Self::OtherParty => "party",
            Self::Guild => "guild",
            Self::MainChannel => "main",
            Self::Carrier => "carrier",
        }
    }
}

/// All but the referrers are kept across restarts. Those are good for minutes, and change with every message.
pub(super) struct Memory {
    channels: Arc<Notes>,
    messages: Arc<Notes>,
    referrers: Mutex<LruCache<String, Text>>,
    monitor: Arc<Monitor>,
}

/// A key that no choice of ids can make equal to another.
fn key(topic: &str, login: &Login, id: &Id) -> String {
    serde_json::json!([topic, &*login.platform, login.user.id.as_str(), id.as_str()]).to_string()
}

impl Memory {
    pub(super) async fn open(link: &Link) -> Self {
        Self {
            channels: link.ids.notes("satori-upstream-channels", CHANNEL_NOTES).await,
            messages: link.ids.notes("satori-upstream-messages", MESSAGE_NOTES).await,
            referrers: Mutex::new(LruCache::sparse(REFERRERS)),
            monitor: link.monitor.clone(),
        }
    }

    fn notes_for(&self, fact: Fact) -> &Notes {
        if matches!(fact, Fact::Carrier) { &self.messages } else { &self.channels }
    }

    fn store(&self, notes: &Notes, key: &str, value: &str) {
        if let Err(error) = notes.set(key, value) {
            self.monitor.incident(problem!("id-not-stored", error = io_error(&error)));
        }
    }

    pub(super) fn get(&self, fact: Fact, login: &Login, id: &Id) -> Option<Id> {
        let value = self.notes_for(fact).get(&key(fact.name(), login, id))?;
        (!value.is_empty()).then(|| Id::from(&*value))
    }

    /// An empty `value` forgets the fact.
    pub(super) fn set(&self, fact: Fact, login: &Login, id: &Id, value: &Id) {
        self.store(self.notes_for(fact), &key(fact.name(), login, id), value.as_str());
    }

    pub(super) fn note_direct_channel(&self, login: &Login, user: &Id, channel: &Id) {
        self.set(Fact::DirectChannel, login, user, channel);
        self.set(Fact::OtherParty, login, channel, user);
    }

    /// The guild of a group. One that is not known is its own: it is on QQ, or it stands for a guild with no channel.
    pub(super) fn guild_of(&self, login: &Login, group: &Id) -> Id {
        self.get(Fact::Guild, login, group).unwrap_or_else(|| group.clone())
    }

    /// The channel of a group: itself, unless the group is a guild whose event came before any of its channels'.
    pub(super) fn channel_of(&self, login: &Login, group: &Id) -> Id {
        let is_channel = self.get(Fact::Guild, login, group).is_some();
        self.get(Fact::MainChannel, login, group).filter(|_| !is_channel).unwrap_or_else(|| group.clone())
    }

    /// The chat of an event, where we know better than the event does.
    pub(super) fn better_chat(&self, event: &Outline) -> Option<Chat> {
        let login = &event.login;
        let chat = match &event.channel {
            Some(channel) if channel.is_direct && event.is_about_other_user => return None,
            Some(channel) if !channel.is_direct && event.guild.is_some() => return None,
            Some(channel) => Chat::Private(self.get(Fact::OtherParty, login, &channel.id)?),
            None => Chat::Group(self.get(Fact::MainChannel, login, event.guild.as_ref()?)?),
        };
        (event.chat.as_ref() != Some(&chat)).then_some(chat)
    }

    /// Notes what an event in `chat` tells of its channel.
    pub(super) fn learn(&self, event: &Outline, chat: Option<&Chat>) {
        let Some(channel) = &event.channel else { return };
        let login = &event.login;
        let is_message = event.kind == "message-created";
        if let Some(referrer) = event.referrer.as_ref().filter(|referrer| referrer.len() <= LARGEST_REFERRER) {
            self.referrers.lock().put(key("referrer", login, &channel.id), referrer.clone());
        }
        match (chat, &event.guild) {
            // A friend request names the channel that its sender will have as a friend, and does not have yet.
            (Some(Chat::Private(user)), _) if event.kind != "friend-request" => {
                self.note_direct_channel(login, user, &channel.id);
            }
            (Some(Chat::Group(_)), Some(guild)) if *guild != channel.id || !login.has_plain_guilds => {
                self.set(Fact::Guild, login, &channel.id, guild);
                match self.get(Fact::MainChannel, login, guild) {
                    None if is_message => self.set(Fact::MainChannel, login, guild, &channel.id),
                    Some(main) if main == channel.id && event.kind == "channel-removed" => {
                        self.set(Fact::MainChannel, login, guild, &Id::default());
                    }
                    _ => {}
                }
            }
            _ => {}
        }
    }

    /// The latest referrer of a channel, as JSON text.
    pub(super) fn referrer(&self, login: &Login, channel: &Id) -> Option<Text> {
        self.referrers.lock().get(&key("referrer", login, channel)).cloned()
    }

    /// Notes the messages that a send became, by their unique ids. Its caller may know only the first.
    pub(super) fn note_parts(&self, login: &Login, ids: &[Id]) {
        if let [first, rest @ ..] = ids
            && !rest.is_empty()
        {
            let rest: serde_json::Value = rest.iter().map(|id| id.on_platform().as_str().to_owned()).collect();
            self.store(&self.messages, &key("parts", login, first), &rest.to_string());
        }
    }

    /// The platform's ids of the messages that followed `first` in one send.
    pub(super) fn later_parts(&self, login: &Login, first: &Id) -> Vec<Id> {
        let stored = self.messages.get(&key("parts", login, first)).unwrap_or_default();
        let ids: Vec<String> = serde_json::from_str(&stored).unwrap_or_default();
        ids.iter().map(|id| Id::from(&**id)).collect()
    }

    /// The account that `login` has been before, if that was not its bare user id.
    pub(super) fn qualified_account(&self, login: &Login) -> Option<Id> {
        self.channels.get(&key("account", login, &Id::default())).map(|account| Id::from(&*account))
    }

    pub(super) fn note_qualified_account(&self, login: &Login, account: &Id) {
        self.store(&self.channels, &key("account", login, &Id::default()), account.as_str());
    }

    /// Whether `login` was the last to have its bare user id for an account.
    pub(super) fn had_bare_id(&self, login: &Login) -> bool {
        self.channels.get(&bare_id_key(login)).is_some_and(|platform| *platform == *login.platform)
    }

    pub(super) fn note_bare_id(&self, login: &Login) {
        self.store(&self.channels, &bare_id_key(login), &login.platform);
    }
}

fn bare_id_key(login: &Login) -> String {
    serde_json::json!(["bare", login.user.id.as_str()]).to_string()
}
