//! Satori's methods as actions.

use super::{
    Addresses,
    content::{self, InlineFile, Sending},
    results::Shape,
};
use crate::{
    Action, Chat, DecodeError, Id, Protocol, RequestKind, Role, Text,
    json::{self, Edit, Json},
};
use bytes::Bytes;

/// Why a call cannot be carried out.
#[derive(Debug, Clone, PartialEq)]
pub enum CallFault {
    /// Satori has no such method, or we do not offer it.
    UnknownMethod,
    /// The parameters are no JSON object, or the content is no markup that can be read.
    Unreadable(DecodeError),
    /// This parameter is missing, or has the wrong type.
    Parameter(&'static str),
    /// The content makes more than [`MAX_PARTS`](super::MAX_PARTS) messages.
    TooManyParts,
    /// The content has only elements that the upstream has no form for.
    NothingToSend,
    /// The content names a file of ours that is gone.
    FileExpired,
    /// The content is too large with the files that it names.
    TooLarge,
}

/// What a client asks for.
#[derive(Debug)]
pub enum Call {
    /// Its own login, which must be the one that we announced.
    Login,
    /// One or more messages.
    Send(Sending),
    /// Anything else.
    Method(Method),
}

/// A call that is one action.
#[derive(Debug)]
#[non_exhaustive]
pub struct Method {
    /// An [`Action::Original`].
    pub action: Action,
    /// The chat that it names.
    pub chat: Option<Chat>,
    pub(super) shape: Shape,
}

/// Reads a call. `inline` is asked about each file that its content names.
pub fn decode_call(name: &str, body: &Bytes, addresses: Addresses, inline: InlineFile) -> Result<Call, CallFault> {
    let scope = Scope::of(name).ok_or(CallFault::UnknownMethod)?;
    let text = match body.trim_ascii() {
        // nonebot-adapter-satori sends no body where there is no parameter.
        b"" | b"null" => Text::from_static("{}"),
        _ => json::share(body).map_err(CallFault::Unreadable)?,
    };
    let json = Json::parse_shared(&text).map_err(CallFault::Unreadable)?;
    if !json.is_object() {
        return Err(CallFault::Unreadable(DecodeError::NotAnObject));
    }
    let params = Params { json, addresses };
    let chat = match scope {
        Scope::Account => None,
        Scope::Channel => Some(addresses.chat_of(&params.id("channel_id")?)),
        Scope::Guild => Some(Chat::Group(addresses.group_of(&params.id("guild_id")?))),
        Scope::User => Some(Chat::Private(params.id("user_id")?)),
    };
    let mut words = scope.copy_parameters(json);
    let Meaning { typed, shape } = match (name, &chat) {
        ("login.get", _) => return Ok(Call::Login),
        ("message.create", Some(chat)) => {
            return Sending::read(chat.clone(), words, &params.content()?, addresses, inline).map(Call::Send);
        }
        ("message.update", _) => {
            words = content::with_content(&words, &content::rebuild(&params.content()?, inline)?);
            Meaning::UNTYPED
        }
        (_, Some(chat)) if scope == Scope::Channel => params.read_channel_method(name, chat)?,
        (_, Some(Chat::Group(group))) => params.read_guild_method(name, group.clone())?,
        ("user.channel.create", Some(_)) => Meaning { typed: None, shape: Shape::DirectChannel },
        _ => params.read_account_method(name)?,
    };
    let mut action = Action::original(Protocol::Satori, name, words, typed);
    if let Some(chat) = &chat {
        action = action.in_chat(chat.clone());
    }
    Ok(Call::Method(Method { action, chat, shape }))
}

/// Which parameter says where a method acts.
#[derive(Clone, Copy, PartialEq)]
enum Scope {
    Account,
    Channel,
    Guild,
    User,
}

impl Scope {
    /// `None` for a method that is not offered.
    fn of(method: &str) -> Option<Self> {
        Some(match method {
            "login.get" | "user.get" | "friend.list" | "guild.list" => Self::Account,
            "friend.approve" | "guild.approve" | "guild.member.approve" => Self::Account,
            "message.create" | "message.get" | "message.list" | "message.update" | "message.delete" => Self::Channel,
            "reaction.create" | "reaction.delete" | "reaction.clear" | "reaction.list" => Self::Channel,
            "channel.get" | "channel.update" | "channel.delete" | "channel.mute" => Self::Channel,
            "guild.get" | "channel.list" | "channel.create" => Self::Guild,
            "guild.member.get" | "guild.member.list" | "guild.member.kick" | "guild.member.mute" => Self::Guild,
            "guild.member.role.set" | "guild.member.role.unset" => Self::Guild,
            "guild.role.list" | "guild.role.create" | "guild.role.update" | "guild.role.delete" => Self::Guild,
            "user.channel.create" | "friend.delete" => Self::User,
            _ => return None,
        })
    }

    /// The parameters for a Satori upstream, without content and without a place that has not been read. Koishi's
    /// server takes `channelId` for `channel_id`.
    fn copy_parameters(self, params: Json) -> Text {
        json::object_text(|copy| {
            json::rewrite(copy, params, |_, key, _| {
                let is_kept = match &*key.replace(['_', '-'], "").to_ascii_lowercase() {
                    "channelid" => key == "channel_id" && self == Self::Channel,
                    "guildid" => key == "guild_id" && matches!(self, Self::Guild | Self::User),
                    "content" => false,
                    _ => true,
                };
                if is_kept { Edit::Keep } else { Edit::Drop }
            });
        })
    }
}

/// What a method is in the model, and what it answers with.
struct Meaning {
    typed: Option<Action>,
    shape: Shape,
}

impl Meaning {
    /// Only a Satori upstream can carry it out.
    const UNTYPED: Self = Self { typed: None, shape: Shape::Nothing };

    fn command(action: Action) -> Self {
        Self::query(action, Shape::Nothing)
    }

    fn query(action: Action, shape: Shape) -> Self {
        Self { typed: Some(action), shape }
    }
}

/// The parameters of one call.
struct Params<'a> {
    json: Json<'a>,
    addresses: Addresses<'a>,
}

impl Params<'_> {
    fn id(&self, name: &'static str) -> Result<Id, CallFault> {
        self.json.get(name).id().ok_or(CallFault::Parameter(name))
    }

    fn content(&self) -> Result<std::borrow::Cow<'_, str>, CallFault> {
        self.json.get("content").str().ok_or(CallFault::Parameter("content"))
    }

    /// `duration`, which is in milliseconds. It is rounded up, as zero would lift a mute.
    fn seconds(&self) -> Result<u64, CallFault> {
        let duration = self.json.get("duration").int().and_then(|duration| u64::try_from(duration).ok());
        Ok(duration.ok_or(CallFault::Parameter("duration"))?.div_ceil(1000))
    }

    fn read_channel_method(&self, name: &str, chat: &Chat) -> Result<Meaning, CallFault> {
        let message = || Ok(self.addresses.unique_id(&self.id("message_id")?, chat));
        Ok(match (name, chat.group().cloned()) {
            ("message.get", _) => Meaning::query(Action::GetMessage { id: message()? }, Shape::Message),
            ("message.delete", _) => Meaning::command(Action::Recall { message: message()? }),
            // The model cannot take away someone else's reaction.
            ("reaction.delete", _) if self.json.get("user_id").id().is_some() => Meaning::UNTYPED,
            ("reaction.create" | "reaction.delete", _) => {
                let emoji = self.id("emoji_id").or_else(|missing| self.id("emoji").or(Err(missing)))?;
                Meaning::command(Action::React { message: message()?, emoji, added: name == "reaction.create" })
            }
            ("channel.get", None) => Meaning { typed: None, shape: Shape::DirectChannel },
            ("channel.get", Some(group)) => Meaning::query(Action::GetGroup { group }, Shape::Channel),
            ("channel.mute", Some(group)) => Meaning::command(Action::BanAll { group, enabled: self.seconds()? > 0 }),
            ("channel.update", Some(group)) => match self.json.get("data").get("name").text() {
                Some(name) => Meaning::command(Action::SetGroupName { group, name }),
                None => Meaning::UNTYPED,
            },
            _ => Meaning::UNTYPED,
        })
    }

    fn read_guild_method(&self, name: &str, group: Id) -> Result<Meaning, CallFault> {
        let user = self.id("user_id");
        Ok(match name {
            "guild.get" => Meaning::query(Action::GetGroup { group }, Shape::Guild),
            "channel.list" => Meaning::query(Action::GetGroup { group }, Shape::Channels),
            "guild.member.get" => Meaning::query(Action::GetPerson { group: Some(group), user: user? }, Shape::Member),
            "guild.member.list" => Meaning::query(Action::ListMembers { group, fresh: false }, Shape::Members),
            "guild.member.kick" => {
                let block = self.json.get("permanent").flag() == Some(true);
                Meaning::command(Action::Kick { group, user: user?, block })
            }
            "guild.member.mute" => Meaning::command(Action::Ban { group, user: user?, seconds: self.seconds()? }),
            "guild.member.role.set" | "guild.member.role.unset"
                if self.id("role_id")?.as_str().eq_ignore_ascii_case(Role::Admin.name()) =>
            {
                Meaning::command(Action::SetAdmin { group, user: user?, granted: name == "guild.member.role.set" })
            }
            "guild.role.list" => Meaning { typed: None, shape: Shape::Roles },
            _ => Meaning::UNTYPED,
        })
    }

    fn read_account_method(&self, name: &str) -> Result<Meaning, CallFault> {
        Ok(match name {
            "user.get" => Meaning::query(Action::GetPerson { group: None, user: self.id("user_id")? }, Shape::User),
            "friend.list" => Meaning::query(Action::ListFriends { fresh: false }, Shape::Friends),
            "guild.list" => Meaning::query(Action::ListGroups { fresh: false }, Shape::Guilds),
            "friend.approve" => self.read_approval(RequestKind::Friend)?,
            "guild.approve" => self.read_approval(RequestKind::Invite)?,
            "guild.member.approve" => self.read_approval(RequestKind::Join)?,
            _ => Meaning::UNTYPED,
        })
    }

    fn read_approval(&self, kind: RequestKind) -> Result<Meaning, CallFault> {
        let flag = self.id("message_id")?;
        let approve = self.json.get("approve").flag().ok_or(CallFault::Parameter("approve"))?;
        Ok(Meaning::command(Action::AnswerRequest { kind, flag, approve, note: self.json.get("comment").text() }))
    }
}
